// Draws silhouettes, for the simulator and for training. A pixel's centre is at whole coordinates.
#include <algorithm>
#include <cmath>

#include "pictures.hpp"

namespace {

// The whole numbers from `low` to `high` that are below `size`.
std::pair<int, int> span(float low, float high, int size) {
    return {std::ceil(std::clamp(low, 0.0f, float(size))), std::floor(std::clamp(high, -1.0f, size - 1.0f))};
}

}  // namespace

// Each capsule is two circles (x, y, radius).
void draw_capsules(u8* picture, int width, int height, const float* circles, int count) {
    for (const float* c = circles; c < circles + 6 * count; c += 6) {
        if (!std::isfinite(c[0] + c[1] + c[2] + c[3] + c[4] + c[5])) {
            continue;
        }
        float ax = c[3] - c[0];
        float ay = c[4] - c[1];
        float scale = 1 / (ax * ax + ay * ay + 1e-9f);
        auto [left, right] = span(least(c[0] - c[2], c[3] - c[5]), most(c[0] + c[2], c[3] + c[5]), width);
        auto [top, bottom] = span(least(c[1] - c[2], c[4] - c[5]), most(c[1] + c[2], c[4] + c[5]), height);
        for (int y = top; y <= bottom; ++y) {
            for (int x = left; x <= right; ++x) {
                float dx = x - c[0];
                float dy = y - c[1];
                float t = least(most((dx * ax + dy * ay) * scale, 0.0f), 1.0f);
                float r = c[2] + t * (c[5] - c[2]);
                dx -= t * ax;
                dy -= t * ay;
                picture[y * width + x] |= dx * dx + dy * dy <= r * r;
            }
        }
    }
}

void draw_triangles(u8* picture, int width, int height, const float* corners, const int* faces, int count) {
    for (const int* face = faces; face < faces + 3 * count; face += 3) {
        const float* a = corners + 2 * face[0];
        const float* b = corners + 2 * face[1];
        const float* c = corners + 2 * face[2];
        auto side = [](const float* p, const float* q, float x, float y) {
            return (q[0] - p[0]) * (y - p[1]) - (q[1] - p[1]) * (x - p[0]);
        };
        if (!(side(a, b, c[0], c[1]) < 0)) {
            continue;  // The faces that turn towards us cover a closed mesh's outline.
        }
        auto [left, right] = span(std::min({a[0], b[0], c[0]}), std::max({a[0], b[0], c[0]}), width);
        auto [top, bottom] = span(std::min({a[1], b[1], c[1]}), std::max({a[1], b[1], c[1]}), height);
        for (int y = top; y <= bottom; ++y) {
            for (int x = left; x <= right; ++x) {
                picture[y * width + x] |= side(a, b, x, y) <= 0 && side(b, c, x, y) <= 0 && side(c, a, x, y) <= 0;
            }
        }
    }
}
