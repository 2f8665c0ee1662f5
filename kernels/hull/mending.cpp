// Puts back what one faulty view has cut from a hull.
#include "bits.hpp"
#include "cover.hpp"
#include "hull.hpp"

namespace {

constexpr int MIN_UNEXPLAINED_VIEWS = 2;  // A voxel is put back if it explains an unexplained pixel in so many views.
constexpr int MARGIN_VOXELS = 3;          // Empty room around the body, for it to grow into.
constexpr int MOST_COLUMNS_PER_RUN = 3;   // In the box of a hull that is not worth splitting into bodies.
constexpr float DISC_AREA = 3.14f;        // In squared radii.

Box room_for(const Runs& body) {
    Box box = box_of(body);
    for (int axis = 0; axis < 3; ++axis) {
        box.low[axis] -= MARGIN_VOXELS;
        box.high[axis] += MARGIN_VOXELS;
    }
    return box;
}

// Whether a hull fills enough of its box to be worked on whole.
bool is_compact(const Runs& hull) {
    if (hull.empty()) {
        return false;
    }
    const Box box = box_of(hull);
    return std::size_t(box.side(0)) * box.side(1) <= MOST_COLUMNS_PER_RUN * hull.size();
}

// For each body, the voxels that lie clear of the `strict` hull, and explain pixels which that leaves unexplained.
// `kept` is that hull, in each body's room.
std::vector<std::vector<Voxel>> explaining(const Build& build, const std::vector<View>& views, const u8* bits,
                                           const Runs& strict, const std::vector<Runs>& bodies,
                                           const std::vector<Bits>& kept) {
    if (bodies.empty()) {
        return {};
    }
    std::vector<Points> candidates;
    std::vector<std::vector<u8>> counts;
    for (std::size_t n = 0; n < bodies.size(); ++n) {
        const Runs clear = kept[n].grown().lacking_of(bodies[n]);
        counts.emplace_back(candidates.emplace_back(clear).size());
    }
    const std::vector<Points> surfaces = surfaces_of(&strict, 1);
    const Box box = box_of(bodies);
    for (const View& whole : views) {
        const View view = around(whole, box);
        const Cover<u8> cover(build, view, surfaces);
        for (std::size_t n = 0; n < bodies.size(); ++n) {
            cover.count_unexplained(bits, candidates[n], counts[n].data());
        }
    }
    std::vector<std::vector<Voxel>> wanted(bodies.size());
    for (std::size_t n = 0; n < bodies.size(); ++n) {
        for (int point = 0; point < candidates[n].size(); ++point) {
            if (counts[n][point] >= MIN_UNEXPLAINED_VIEWS) {
                wanted[n].push_back(candidates[n][point]);
            }
        }
    }
    return wanted;
}

std::vector<Bits> in_rooms(const Runs& hull, const std::vector<Runs>& bodies) {
    std::vector<Bits> parts;
    for (const Runs& body : bodies) {
        parts.emplace_back(room_for(body), hull);
    }
    return parts;
}

// A silhouette as a flat volume, in which y is the row and z the column.
Runs runs_in(const View& view, const u8* bits) {
    Runs runs;
    for (short row = 0; row < view.rows; ++row, bits += view.row_bytes) {
        u64 inside = 0;
        for (int base = 0; base < view.columns; base += 64) {
            const u64 pixels = pixels_from(view, bits, base);
            for (u64 edges = pixels ^ (pixels << 1 | inside); edges; edges &= edges - 1) {
                const short column = base + __builtin_ctzll(edges);
                if ((inside ^= 1)) {
                    runs.push_back({0, row, column, short(view.columns)});
                } else {
                    runs.back().z1 = column;
                }
            }
        }
    }
    return runs;
}

}  // namespace

// Fills the enclosed holes of a silhouette that are no larger than a disc of `radius` voxels at the person.
void plug_holes(const View& view, u8* bits, Voxel person, float radius) {
    bits += view.first_byte;
    radius *= voxel_in_pixels(view, person);
    const Runs runs = runs_in(view, bits);
    auto run = runs.begin();
    for (const Run& filled : fill_cavities(runs, true, DISC_AREA * radius * radius)) {
        for (; run->z1 < filled.z1; ++run) {
            for (int column = run->z1; column < run[1].z0; ++column) {
                bits[filled.y * view.row_bytes + column / 8] |= 1 << column % 8;
            }
        }
        ++run;
    }
}

// `loose` is the hull that tolerates a dissenting view. Of what its bodies have beyond the `strict` hull, this keeps
// the voxels that explain pixels which the strict hull leaves unexplained in two views (a limb that was cut), those
// that close a narrow gap, and with `deep` those well inside (a tunnel through the trunk). It returns the first kind.
std::vector<Voxel> mend(const Build& build, const std::vector<View>& views, const u8* bits, const Runs& strict,
                        const Runs& loose, bool deep, Bodies& bodies) {
    const std::vector<Runs> parts = is_compact(loose) ? std::vector<Runs>{loose} : split(loose, bodies.min_voxels);
    if (!std::all_of(parts.begin(), parts.end(), [&](const Runs& part) { return bodies.admits(part); })) {
        bodies.add(strict);
        return {};
    }
    std::vector<Bits> kept = in_rooms(strict, parts);
    const std::vector<std::vector<Voxel>> wanted = explaining(build, views, bits, strict, parts, kept);
    std::vector<Voxel> restored;
    for (std::size_t n = 0; n < parts.size(); ++n) {
        const Box box = room_for(parts[n]);
        const Bits allowed(box, parts[n]);
        if (!wanted[n].empty()) {
            Bits limbs(box);
            for (Voxel voxel : wanted[n]) {
                limbs.set(voxel);
            }
            kept[n].add_where(limbs.grown().grown(), allowed);
            restored.insert(restored.end(), wanted[n].begin(), wanted[n].end());
        }
        if (deep) {
            kept[n].add_where(allowed.shrunk(), allowed);
        }
        kept[n].add_where(kept[n].grown().shrunk(), allowed);
        bodies.add(kept[n].held_of(parts[n]));
    }
    return restored;
}

std::vector<Voxel> cut_away(const Build& build, const std::vector<View>& views, const u8* bits, const Runs& strict,
                            const std::vector<Runs>& bodies) {
    std::vector<Voxel> cut;
    for (const std::vector<Voxel>& wanted : explaining(build, views, bits, strict, bodies, in_rooms(strict, bodies))) {
        cut.insert(cut.end(), wanted.begin(), wanted.end());
    }
    return cut;
}
