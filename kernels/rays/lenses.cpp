// From pixels to rays, as Camera.undistort has it.
#include <algorithm>

#include "rays.hpp"

namespace rays {
namespace {

constexpr int ROUNDS = 8;  // Of the fixed-point iteration.
constexpr int BATCH = 16;  // Pixels that go through each round together, so that their divisions overlap.

struct Point {
    double x, y;
};

Point through_fisheye(const double* k, Point ideal) {
    double radius = std::sqrt(std::max(ideal.x * ideal.x + ideal.y * ideal.y, 1e-24));
    double angle = std::atan(radius);
    double a2 = angle * angle;
    double gain = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / radius;
    return {ideal.x * gain, ideal.y * gain};
}

Point through_lens(const double* k, Point ideal) {
    double r2 = ideal.x * ideal.x + ideal.y * ideal.y;
    double gain = (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))) / (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7])));
    gain += 2 * (k[2] * ideal.y + k[3] * ideal.x);
    return {ideal.x * gain + k[3] * r2, ideal.y * gain + k[2] * r2};
}

}  // namespace

void rays_of(const Lens& lens, const double* pixels, std::size_t count, Ray* rays) {
    const double *m = lens.matrix, *k = lens.distortion;
    const double scale = 1 / (m[0] * m[4] - m[1] * m[3]);
    const bool bent = lens.fisheye || std::any_of(k, k + 8, [](double value) { return value != 0; });
    for (std::size_t first = 0; first < count; first += BATCH) {
        const std::size_t size = std::min<std::size_t>(BATCH, count - first);
        Point seen[BATCH], ideal[BATCH];
        for (std::size_t n = 0; n < size; ++n) {
            double x = pixels[2 * (first + n)] - m[2];
            double y = pixels[2 * (first + n) + 1] - m[5];
            ideal[n] = seen[n] = {(m[4] * x - m[1] * y) * scale, (m[0] * y - m[3] * x) * scale};
        }
        for (int round = 0; bent && round < ROUNDS; ++round) {
            for (std::size_t n = 0; n < size; ++n) {
                Point got = lens.fisheye ? through_fisheye(k, ideal[n]) : through_lens(k, ideal[n]);
                ideal[n] = {std::clamp(ideal[n].x + seen[n].x - got.x, -lens.max_radius, lens.max_radius),
                            std::clamp(ideal[n].y + seen[n].y - got.y, -lens.max_radius, lens.max_radius)};
            }
        }
        for (std::size_t n = 0; n < size; ++n) {
            Vector ray = Vector{ideal[n].x, ideal[n].y, 1}.unit();
            rays[first + n] = {float(ray.x), float(ray.y), float(ray.z)};
        }
    }
}

}  // namespace rays
