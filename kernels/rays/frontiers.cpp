// Where the planes through two cameras touch their outlines, and how far the two rays miss each other there.
#include <algorithm>

#include "rays.hpp"

namespace rays {
namespace {

constexpr float LEAST_OUTWARDS = 1e-6f;

struct Touch {
    int corners[2];  // The least and the farthest round the baseline.
    bool clear;      // Whether the whole outline lies on one side of the baseline.
};

Touch touch_of(const Ray* rays, int corners, Vector outwards, Vector sideways) {
    const Ray out{float(outwards.x), float(outwards.y), float(outwards.z)};
    const Ray side{float(sideways.x), float(sideways.y), float(sideways.z)};
    Touch touch{{0, 0}, true};
    float low = INFINITY, high = -INFINITY;
    for (int n = 0; n < corners; ++n) {
        const auto [x, y, z] = rays[n];
        if (n && x == rays[0].x && y == rays[0].y) {  // The rest repeat the first.
            break;
        }
        float away = x * out.x + y * out.y + z * out.z;
        float slope = (x * side.x + y * side.y + z * side.z) / std::max(away, LEAST_OUTWARDS);
        touch.clear &= away > 0;
        touch.corners[0] += (n - touch.corners[0]) * (slope < low);
        touch.corners[1] += (n - touch.corners[1]) * (slope > high);
        low = std::min(low, slope);
        high = std::max(high, slope);
    }
    return touch;
}

}  // namespace

// Only every second corner is a candidate in each round, so that no two neighbours go at once.
void drop_flattest(std::vector<Corner>& corners, std::size_t most) {
    while (corners.size() > most) {
        const std::size_t count = corners.size();
        std::vector<std::pair<double, std::size_t>> bulges;
        for (std::size_t n = 0; n + 1 < count; n += 2) {
            const Corner before = corners[(n + count - 1) % count], here = corners[n], after = corners[n + 1];
            const Vector chord{double(after[0] - before[0]), double(after[1] - before[1]), 0};
            const Vector step{double(here[0] - before[0]), double(here[1] - before[1]), 0};
            bulges.push_back({std::abs(chord.cross(step).z) / std::max(chord.length(), 1.0), n});
        }
        std::sort(bulges.begin(), bulges.end());
        bulges.resize(std::min(bulges.size(), count - most));
        std::sort(bulges.begin(), bulges.end(), [](auto a, auto b) { return a.second > b.second; });
        for (auto [bulge, n] : bulges) {
            corners.erase(corners.begin() + n);
        }
    }
}

Vector mean_ray(const Outlines& camera, int corners, std::size_t instant) {
    const Ray* rays = camera.rays + camera.pictures[TAPS * instant + 1] * corners;
    Vector sum{};
    for (int n = 0; n < corners; ++n) {
        sum = sum + rays[n].wide();
    }
    return camera.rotation.transposed_times(sum * (1.0 / corners));
}

void find_frontiers(const Outlines* const cameras[2], int corners, std::size_t instant, Vector towards,
                    Frontier* frontiers, bool* sound) {
    const Vector along = (cameras[1]->centre - cameras[0]->centre).unit();
    const Vector sideways = along.cross(towards).unit();
    const Vector outwards = sideways.cross(along);
    sound[0] = sound[1] = cameras[0]->valid[instant] && cameras[1]->valid[instant];
    for (int view = 0; view < 2 && (sound[0] || sound[1]); ++view) {
        const Outlines& camera = *cameras[view];
        const std::int64_t* pictures = camera.pictures + TAPS * instant;
        Vector touching[2][TAPS];
        Touch touch{};
        for (int tap = 0; tap < TAPS; ++tap) {
            const std::size_t first = pictures[tap] * corners;
            if (!tap || pictures[tap] != pictures[tap - 1]) {
                touch = touch_of(camera.rays + first, corners, camera.rotation * outwards, camera.rotation * sideways);
            }
            for (int side = 0; side < 2; ++side) {
                touching[side][tap] = camera.rays[first + touch.corners[side]].wide();
                sound[side] &= touch.clear && camera.own[first + touch.corners[side]];
            }
        }
        for (int side = 0; side < 2; ++side) {
            const Vector rate = (touching[side][2] - touching[side][0]) * (1 / camera.span_s[instant]);
            const Vector ray = (touching[side][1] + rate * camera.ahead_s[instant]).unit();
            frontiers[side].rays[view] = camera.rotation.transposed_times(ray);
            frontiers[side].rates[view] = camera.rotation.transposed_times(rate);
        }
    }
}

// Sampson's residual of the epipolar constraint, which is the triple product of the two rays and the baseline.
Tangent linearise(const Frontier& frontier, Vector baseline, const double distances_m[2]) {
    const auto [first, second] = frontier.rays;
    const Vector along = baseline.unit();
    const Vector normal = first.cross(second);
    const Vector by_ray[2] = {second.cross(along), along.cross(first)};
    double squares = 1e-12;
    for (int view = 0; view < 2; ++view) {
        squares += by_ray[view].dot(by_ray[view]) / (distances_m[view] * distances_m[view]);
    }
    const double metres = 1 / std::sqrt(squares);
    const double triple = normal.dot(along);
    const Vector by_baseline = (normal - along * triple) * (metres / (baseline.length() + 1e-9));
    Tangent tangent{triple * metres, {}};
    for (int view = 0; view < 2; ++view) {
        const Vector turn = frontier.rays[view].cross(by_ray[view]) * metres;
        const Vector shift = by_baseline * (view ? 1 : -1);
        const double delay = -by_ray[view].dot(frontier.rates[view]) * metres;
        const double slopes[PARAMETERS] = {turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, delay};
        std::copy_n(slopes, PARAMETERS, tangent.slopes[view]);
    }
    return tangent;
}

}  // namespace rays
