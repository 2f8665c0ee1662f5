// Compares a hull with the silhouettes that it came from, and puts back what one faulty view has cut away.
#include <algorithm>
#include <cmath>

#include "hull.hpp"

namespace {

// Drawing a hull into a view.
constexpr float MIN_DEPTH_M = 0.5f;  // A nearer voxel is taken to look as large as one at this depth.
constexpr float MIN_CELL_PX = 2;     // The side of a cell, where a voxel looks smaller than this.
constexpr int MIN_SAMPLE_PX = 2;     // The least distance between the rows of a silhouette that are sampled.
constexpr int STRAIGHT_VOXELS = 24;  // A piece of a run that is short enough to be straight through any lens.

// Measuring a view's support for a hull.
constexpr int SUPPORT_STEP_VOXELS = 23;  // One voxel in so many is tested.
constexpr int MIN_SEEN_ONE_IN = 10;  // A view has a say only if more than one in so many of those is in its picture.

// Mending.
constexpr int MIN_UNEXPLAINED_VIEWS = 2;  // A voxel is put back if it explains an unexplained pixel in so many views.
constexpr int MARGIN_VOXELS = 3;          // Empty room around the body, for it to grow into.

constexpr float DISC_AREA = 3.14f;  // In squared radii.

bool to_picture(const View& view, float i, float j, float k, float& u, float& v) {
    float x, y, depth = to_ideal(view, i, j, k, x, y);
    to_pixel(view, x, y, x * x + y * y, u, v);
    return depth > NEAR_M && x * x + y * y <= view.max_r2;
}

float voxel_in_pixels(const View& view, Voxel voxel) {
    const float (&m)[4] = view.camera_from_voxel[2];
    return view.fx * std::sqrt(m[0] * m[0] + m[1] * m[1] + m[2] * m[2]) /
           most(along<float>(m, voxel.x, voxel.y, voxel.z), MIN_DEPTH_M);
}

bool on_silhouette(const View& view, const u8* bits, float u, float v) {
    if (!(u >= view.left && u < view.left + view.columns && v >= view.top && v < view.top + view.rows)) {
        return false;
    }
    return bit_at(bits + view.first_byte, (int(v) - view.top) * view.row_bytes * 8 + int(u) - view.left);
}

// The part of a silhouette's box that each of some hulls covers, with a margin, in cells about one voxel wide.
// A cell holds a bit for each hull.
template <class Marks>
class Cover {
    const View& view;
    float cell = 0;
    int columns, rows;
    std::vector<Marks> covered;

    void draw(const Runs& hull, Marks mark) {
        for (const Run& run : hull) {
            int steps = run.z1 - run.z0;
            for (int first = 0; first < steps; first += STRAIGHT_VOXELS) {
                float u0, v0, u1, v1;
                int count = least(STRAIGHT_VOXELS, steps - first);
                if (!to_picture(view, run.x, run.y, run.z0 + first, u0, v0)) {
                    continue;
                }
                if (!to_picture(view, run.x, run.y, run.z0 + first + count - 1, u1, v1)) {
                    continue;
                }
                float scale = 1 / cell;
                float du = (u1 - u0) * scale / most(count - 1, 1);
                float dv = (v1 - v0) * scale / most(count - 1, 1);
                float c = (u0 - view.left) * scale + 1, r = (v0 - view.top) * scale + 1;
                for (int n = 0; n < count; ++n, c += du, r += dv) {
                    if (c >= 0 && c < columns && r >= 0 && r < rows) {
                        covered[int(r) * columns + int(c)] |= mark;
                    }
                }
            }
        }
    }

    Marks at(float u, float v) const {
        return covered[int((v - view.top) / cell + 1) * columns + int((u - view.left) / cell + 1)];
    }

public:
    Cover(const View& view, const Runs* hulls, int count) : view(view) {
        for (const Runs* hull = hulls; hull < hulls + count; ++hull) {
            if (!hull->empty()) {
                const Run& middle = (*hull)[hull->size() / 2];
                cell += voxel_in_pixels(view, {middle.x, middle.y, middle.z0}) / count;
            }
        }
        cell = most(MIN_CELL_PX, cell);
        columns = view.columns / cell + 3;
        rows = view.rows / cell + 3;
        covered.resize(columns * rows);
        for (int n = 0; n < count; ++n) {
            draw(hulls[n], Marks(1) << n);
        }
        for (int step : {1, columns}) {
            std::vector<Marks> narrow = covered;
            for (int n = step, end = narrow.size() - step; n < end; ++n) {
                covered[n] |= narrow[n - step] | narrow[n + step];
            }
        }
    }

    bool leaves_unexplained(const u8* bits, float u, float v) const {
        return on_silhouette(view, bits, u, v) && !at(u, v);
    }

    // Visits the marks at a sample of the silhouette's pixels.
    template <class Visit>
    void sample(const u8* bits, Visit visit) const {
        int step = most(MIN_SAMPLE_PX, int(cell));
        for (int row = 0; row < view.rows; row += step) {
            for (int byte = 0, bit = row / step & 7; 8 * byte + bit < view.columns; ++byte) {
                if (bits[view.first_byte + row * view.row_bytes + byte] >> bit & 1) {
                    visit(at(view.left + 8 * byte + bit, view.top + row));
                }
            }
        }
    }
};

// A volume in a box, a bit a voxel, with an empty border.
struct Bits {
    Box box;
    int y_step, x_step;
    std::vector<u64> words;

    Bits(const Box& box, const Runs& runs)
        : box(box), y_step(box.side(2) / 64 + 1), x_step(box.side(1) * y_step), words((box.side(0) + 2) * x_step) {
        for (const Run& run : runs) {
            if (run.x >= box.low[0] && run.x < box.high[0] && run.y >= box.low[1] && run.y < box.high[1]) {
                for (int z = most<int>(run.z0, box.low[2]); z < least<int>(run.z1, box.high[2]); ++z) {
                    set(run.x, run.y, z);
                }
            }
        }
    }
    int column(int x, int y) const { return (x - box.low[0] + 1) * x_step + (y - box.low[1]) * y_step; }
    void set(int x, int y, int z) { words[column(x, y) + (z - box.low[2]) / 64] |= 1ull << (z - box.low[2]) % 64; }
    bool has(int x, int y, int z) const {
        return words[column(x, y) + (z - box.low[2]) / 64] >> (z - box.low[2]) % 64 & 1;
    }

    // Grows or shrinks by one voxel along each axis in turn, which is by a cube.
    Bits morphed(bool grow) const {
        Bits result = *this;
        for (int step : {0, y_step, x_step}) {
            std::vector<u64> was = result.words;
            for (std::size_t n = x_step; n < was.size() - x_step; ++n) {
                u64 a = step ? was[n - step] : was[n] << 1 | was[n - 1] >> 63;
                u64 b = step ? was[n + step] : was[n] >> 1 | was[n + 1] << 63;
                result.words[n] = grow ? result.words[n] | a | b : result.words[n] & a & b;
            }
        }
        return result;
    }
    void add_where(const Bits& more, const Bits& allowed) {
        for (std::size_t n = 0; n < words.size(); ++n) {
            words[n] |= more.words[n] & allowed.words[n];
        }
    }

    Runs part_of(const Runs& whole) const {
        Runs runs;
        for (const Run& run : whole) {
            for (short z = run.z0; z < run.z1; ++z) {
                if (!has(run.x, run.y, z)) {
                    continue;
                }
                if (z > run.z0 && has(run.x, run.y, z - 1)) {
                    ++runs.back().z1;
                } else {
                    runs.push_back({run.x, run.y, z, short(z + 1)});
                }
            }
        }
        return runs;
    }
};

Box room_for(const Runs& body) {
    Box box = box_of(body);
    for (int axis = 0; axis < 3; ++axis) {
        box.low[axis] -= MARGIN_VOXELS;
        box.high[axis] += MARGIN_VOXELS;
    }
    return box;
}

// The voxels of `loose` that explain pixels which the `strict` hull leaves unexplained. `kept` is that hull.
Bits explaining(const std::vector<View>& views, const u8* bits, const Runs& strict, const Bits& kept,
                const Runs& loose) {
    Bits wanted(kept.box, {});
    std::vector<Cover<u8>> covers;
    for (const View& view : views) {
        covers.emplace_back(view, &strict, 1);
    }
    Bits near = kept.morphed(true);
    for (const Run& run : loose) {
        for (int z = run.z0; z < run.z1; ++z) {
            if (near.has(run.x, run.y, z)) {
                continue;
            }
            int explained = 0;
            for (std::size_t n = 0; n < views.size() && explained < MIN_UNEXPLAINED_VIEWS; ++n) {
                if (float u, v; to_picture(views[n], run.x, run.y, z, u, v)) {
                    explained += covers[n].leaves_unexplained(bits, u, v);
                }
            }
            if (explained == MIN_UNEXPLAINED_VIEWS) {
                wanted.set(run.x, run.y, z);
            }
        }
    }
    return wanted;
}

}  // namespace

std::vector<float> coverage(const std::vector<View>& views, const u8* bits, const Runs& hull) {
    std::vector<float> shares;
    for (const View& view : views) {
        int all = 0, missed = 0;
        Cover<u8>(view, &hull, 1).sample(bits, [&](u8 marks) {
            ++all;
            missed += !marks;
        });
        shares.push_back(all ? 1 - float(missed) / all : 1);
    }
    return shares;
}

std::map<u64, int> claims(const View& view, const u8* bits, const std::vector<Runs>& bodies) {
    std::map<u64, int> counts;
    Cover<u64>(view, bodies.data(), bodies.size()).sample(bits, [&](u64 marks) { ++counts[marks]; });
    return counts;
}

// A voxel counts as on the silhouette if a point within a voxel of it is, since a hull is a little too large
// for a view that had no part in it.
std::vector<float> support(const std::vector<View>& views, const u8* bits, const Runs& hull) {
    const float nudges[5][2] = {{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}};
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

// Fills the enclosed holes of a silhouette that are no larger than a disc of `radius` voxels at the person.
void plug_holes(const View& view, u8* bits, Voxel person, float radius) {
    Runs runs;
    bits += view.first_byte;
    for (short row = 0; row < view.rows; ++row) {
        int inside = 0;
        for (int byte = 0; byte < view.row_bytes; ++byte) {
            int pixels = bits[row * view.row_bytes + byte];
            for (int edges = (pixels ^ (pixels << 1 | inside)) & 0xff; edges; edges &= edges - 1) {
                short column = 8 * byte + __builtin_ctz(edges);
                if ((inside ^= 1)) {
                    runs.push_back({0, row, column, short(8 * view.row_bytes)});
                } else {
                    runs.back().z1 = column;
                }
            }
        }
    }
    radius *= voxel_in_pixels(view, person);
    for (const Run& run : fill_cavities(runs, true, DISC_AREA * radius * radius)) {
        for (int column = run.z0; column < run.z1; ++column) {
            bits[run.y * view.row_bytes + column / 8] |= 1 << column % 8;
        }
    }
}

// `loose` is one body of the hull that tolerates a dissenting view. Of what it has beyond the `strict` hull, this keeps
// the voxels that explain pixels which the strict hull leaves unexplained in two views (a limb that was cut), those
// that close a narrow gap, and with `deep` those well inside it (a tunnel through the trunk).
Runs mend(const std::vector<View>& views, const u8* bits, const Runs& strict, const Runs& loose, bool deep) {
    Box box = room_for(loose);
    Bits allowed(box, loose), kept(box, strict), wanted = explaining(views, bits, strict, kept, loose);
    kept.add_where(wanted.morphed(true).morphed(true), allowed);
    if (deep) {
        kept.add_where(allowed.morphed(false), allowed);
    }
    kept.add_where(kept.morphed(true).morphed(false), allowed);
    return kept.part_of(loose);
}

Runs cut_away(const std::vector<View>& views, const u8* bits, const Runs& strict, const Runs& loose) {
    return explaining(views, bits, strict, Bits(room_for(loose), strict), loose).part_of(loose);
}
