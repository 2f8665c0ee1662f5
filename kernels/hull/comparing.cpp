// Compares a hull with the silhouettes that it came from.
#include <algorithm>

#include "bits.hpp"
#include "cover.hpp"
#include "hull.hpp"

namespace {

// Measuring a view's support for a hull.
constexpr int SUPPORT_STEP_VOXELS = 23;  // One voxel in so many is tested.
constexpr int MIN_SEEN_ONE_IN = 10;  // A view has a say only if more than one in so many of those is in its picture.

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

// Of a picture's square cells, numbered row by row, those whose middle is on the silhouette.
std::vector<int> cells_seen(const View& view, const u8* bits, int side) {
    const int columns = (view.width + side - 1) / side;
    auto first_middle = [side](int from) { return (from + side - 1 - side / 2) / side; };
    std::vector<int> cells;
    for (int row = first_middle(view.top), y; (y = row * side + side / 2 - view.top) < view.rows; ++row) {
        const u8* line = bits + view.first_byte + y * view.row_bytes;
        for (int base = 0; base < view.columns; base += 64) {
            const u64 pixels = pixels_from(view, line, base);
            int column = pixels ? first_middle(view.left + base) : 0;
            for (int x; pixels && (x = column * side + side / 2 - view.left - base) < 64; ++column) {
                if (pixels >> x & 1) {
                    cells.push_back(row * columns + column);
                }
            }
        }
    }
    return cells;
}

// The cell of each of some voxels that falls in a cell whose middle is not.
std::vector<int> cells_missed(const Build& build, const View& view, const u8* bits, int side, const Runs& voxels) {
    const int columns = (view.width + side - 1) / side, rows = (view.height + side - 1) / side;
    View whole = view;
    whole.left = whole.top = side;
    std::vector<int> cells;
    Points(voxels).locate(build, {&whole, {}, {}, {}, {}, 0, 1.0f / side, columns, rows, {}}, [&](int, int cell) {
        if (cell >= 0 &&
            !on_silhouette(view, bits, cell % columns * side + side / 2, cell / columns * side + side / 2)) {
            cells.push_back(cell);
        }
    });
    return cells;
}
