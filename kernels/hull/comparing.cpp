// Compares a hull with the silhouettes that it came from.
#include <algorithm>

#include "cover.hpp"
#include "hull.hpp"

namespace {

// Measuring a view's support for a hull.
constexpr int SUPPORT_STEP_VOXELS = 23;  // One voxel in so many is tested.
constexpr int MIN_SEEN_ONE_IN = 10;  // A view has a say only if more than one in so many of those is in its picture.

bool to_picture(const View& view, float i, float j, float k, float& u, float& v) {
    float x, y, depth = to_ideal(view, i, j, k, x, y);
    to_pixel(view, x, y, x * x + y * y, u, v);
    return depth > NEAR_M && x * x + y * y <= view.max_r2;
}

bool on_silhouette(const View& view, const u8* bits, float u, float v) {
    if (!(u >= view.left && u < view.left + view.columns && v >= view.top && v < view.top + view.rows)) {
        return false;
    }
    return bit_at(bits + view.first_byte, (int(v) - view.top) * view.row_bytes * 8 + int(u) - view.left);
}

}  // namespace

std::vector<float> coverage(const Build& build, const std::vector<View>& views, const u8* bits,
                            const std::vector<Runs>& bodies) {
    const std::vector<Points> surfaces = surfaces_of(bodies.data(), bodies.size());
    std::vector<float> shares;
    for (const View& view : views) {
        int all = 0, missed = 0;
        Cover<u8>(build, view, surfaces).sample(bits, [&](u8 marks) {
            ++all;
            missed += !marks;
        });
        shares.push_back(all ? 1 - float(missed) / all : 1);
    }
    return shares;
}

std::vector<std::map<u64, int>> claims(const Build& build, const std::vector<View>& views, const u8* bits,
                                       const std::vector<Runs>& bodies) {
    const std::vector<Points> surfaces = surfaces_of(bodies.data(), bodies.size());
    std::vector<std::map<u64, int>> found;
    for (const View& view : views) {
        std::map<u64, int>& counts = found.emplace_back();
        Cover<u64>(build, view, surfaces).sample(bits, [&](u64 marks) { ++counts[marks]; });
    }
    return found;
}

// A voxel counts as on the silhouette if a point within a voxel of it is, since a hull is a little too large
// for a view that had no part in it.
std::vector<float> support(const std::vector<View>& views, const u8* bits, const std::vector<Runs>& bodies) {
    const float nudges[5][2] = {{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    Runs hull;
    for (const Runs& body : bodies) {
        hull.insert(hull.end(), body.begin(), body.end());
    }
    std::vector<float> shares;
    for (const View& view : views) {
        int all = 0, seen = 0, on = 0, skip = 0;
        for (const Run& run : hull) {
            int z = run.z0 + skip;
            for (; z < run.z1; z += SUPPORT_STEP_VOXELS, ++all) {
                float u, v;
                if (!to_picture(view, run.x, run.y, z, u, v) ||
                    !(u >= 0 && u < view.width && v >= 0 && v < view.height)) {
                    continue;
                }
                ++seen;
                on += std::any_of(nudges, nudges + 5, [&](const float* nudge) {
                    return to_picture(view, run.x + nudge[0], run.y + nudge[1], z, u, v) &&
                           on_silhouette(view, bits, u, v);
                });
            }
            skip = z - run.z1;
        }
        shares.push_back(seen > all / MIN_SEEN_ONE_IN ? float(on) / seen : NAN);
    }
    return shares;
}
