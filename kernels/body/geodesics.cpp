// Geodesic distances through a body, and their extrema: the places that lie farthest along its limbs.
#include <algorithm>
#include <cstring>

#include "../native/scratch.hpp"
#include "solid.hpp"

namespace {

// Distances are whole numbers, in the 3-4-5 chamfer metric: a step across a face is this long, which makes the unit a
// third of a voxel. One across an edge is a unit longer, and one across a corner two.
constexpr short FACE_STEP = 3, EDGE_STEP = 4, CORNER_STEP = 5;
// A voxel's nearness is this less its distance. It is 0 outside the body, and where no path has come yet.
constexpr short AT_SOURCE = 0x7fff;

constexpr int LANES = 8;
using Lanes = short __attribute__((vector_size(2 * LANES)));  // Voxels, one above another.
constexpr Lanes HEIGHTS = {0, 1, 2, 3, 4, 5, 6, 7}, NOTHING = {};

Lanes lanes_at(const short* at) {
    Lanes lanes;
    std::memcpy(&lanes, at, sizeof lanes);
    return lanes;
}

void put(short* at, Lanes lanes) {
    std::memcpy(at, &lanes, sizeof lanes);
}

Lanes nearer(Lanes a, Lanes b) {
    return a > b ? a : b;
}

// Takes each lane's nearness so many voxels up, or down.
template <int BY>
Lanes climbed(Lanes lanes) {
    constexpr auto from = [](int lane) {
        return lane - BY >= 0 && lane - BY < LANES ? lane - BY : LANES + (lane - BY + LANES) % LANES;
    };
#ifdef __clang__
    Lanes moved =
        __builtin_shufflevector(lanes, NOTHING, from(0), from(1), from(2), from(3), from(4), from(5), from(6), from(7));
#else
    Lanes moved = __builtin_shuffle(lanes, NOTHING,
                                    Lanes{from(0), from(1), from(2), from(3), from(4), from(5), from(6), from(7)});
#endif
    return nearer(lanes, moved - short(FACE_STEP * (BY < 0 ? -BY : BY)));
}

struct Segment {  // A run, in the field.
    int at, length, column;
};

// Spreads nearness up and down a run.
void level(short* run, int length) {
    int z = 0;
    for (short below = 0; z < length; z += LANES) {
        const Lanes inside = HEIGHTS < short(length - z), old = lanes_at(run + z);
        Lanes lanes = climbed<4>(climbed<2>(climbed<1>(old & inside)));
        lanes = nearer(lanes, below - FACE_STEP * (HEIGHTS + 1));
        below = lanes[LANES - 1];
        put(run + z, nearer(old, lanes & inside));
    }
    for (short above = 0; (z -= LANES) >= 0;) {
        const Lanes inside = HEIGHTS < short(length - z), old = lanes_at(run + z);
        Lanes lanes = climbed<-4>(climbed<-2>(climbed<-1>(old & inside)));
        lanes = nearer(lanes, above - FACE_STEP * (LANES - HEIGHTS));
        above = lanes[0];
        put(run + z, nearer(old, lanes & inside));
    }
}

// Takes in the four columns on one side, whose steps these are. Returns whether any voxel has come nearer.
bool relax(short* run, int length, int x_step, int y_step) {
    Lanes gained = NOTHING;
    for (int z = 0; z < length; z += LANES) {
        const short* at = run + z;
        auto beside = [&](int dz) { return nearer(lanes_at(at + x_step + dz), lanes_at(at + y_step + dz)); };
        auto across = [&](int dz) {
            return nearer(lanes_at(at + x_step + y_step + dz), lanes_at(at + x_step - y_step + dz));
        };
        const Lanes by_face = beside(0) - FACE_STEP;
        const Lanes by_edge = nearer(across(0), nearer(beside(-1), beside(1))) - EDGE_STEP;
        const Lanes by_corner = nearer(across(-1), across(1)) - CORNER_STEP;
        const Lanes old = lanes_at(at);
        const Lanes lanes = nearer(old, nearer(by_face, nearer(by_edge, by_corner)) & (HEIGHTS < short(length - z)));
        gained |= lanes ^ old;
        put(run + z, lanes);
    }
    u64 halves[2];
    std::memcpy(halves, &gained, sizeof halves);
    return halves[0] | halves[1];
}

// The nearness to a source of each voxel in a body's box, with a margin.
class Field {
public:
    Field(const Runs& runs, const Box& box)
        : box(box), ys(box.side(1) + 2), y_step(box.side(2) + 2), x_step(ys * y_step) {
        std::vector<short>& room = (*scratch).nearness;
        room.resize(most(room.size(), std::size_t(box.side(0) + 2) * x_step + 2 * LANES));
        nearness = room.data();
        segments.reserve(runs.size());
        for (const Run& run : runs) {
            segments.push_back({index({run.x, run.y, run.z0}), run.z1 - run.z0, column_of(run.x, run.y)});
        }
    }

    ~Field() {
        for (auto [at, length, column] : segments) {
            for (int z = 0; z < length; z += LANES) {
                put(nearness + at + z, NOTHING);
            }
        }
    }

    // Sweeps the runs to and fro, each time those beside which something has changed, until nothing does.
    void spread_from(Voxel source) {
        const int start = index(source), count = segments.size();
        std::vector<u8> stale[2];  // For each way of sweeping, the columns to visit.
        stale[0] = stale[1] = std::vector<u8>((box.side(0) + 2) * ys);
        auto settle = [&](const Segment& segment) {
            level(nearness + segment.at, segment.length);
            u8 *later = stale[0].data() + segment.column, *earlier = stale[1].data() + segment.column;
            later[1] = later[ys - 1] = later[ys] = later[ys + 1] = 1;
            earlier[-1] = earlier[1 - ys] = earlier[-ys] = earlier[-1 - ys] = 1;
        };
        for (const Segment& segment : segments) {
            if (segment.at <= start && start < segment.at + segment.length) {
                nearness[start] = AT_SOURCE;
                settle(segment);
            }
        }
        for (int sweep = 0, changed = true; changed || sweep < 2; ++sweep) {
            const int back = sweep % 2, sign = back ? 1 : -1;
            changed = false;
            for (int n = 0; n < count; ++n) {
                const Segment& segment = segments[back ? count - 1 - n : n];
                if (stale[back][segment.column] &&
                    relax(nearness + segment.at, segment.length, sign * x_step, sign * y_step)) {
                    settle(segment);
                    changed = true;
                }
            }
            std::fill(stale[back].begin(), stale[back].end(), 0);
        }
    }

    // Goes from a voxel away from the source, until nothing within two steps is farther.
    Peak peak_from(Voxel start) const {
        int at, best = index(start);
        if (!nearness[best]) {
            return {float(start.x), float(start.y), float(start.z), 0};
        }
        do {
            at = best;
            best = farthest_around(at, best);
            if (best == at) {
                for_neighbours(at, [&](int next) { best = nearness[next] ? farthest_around(next, best) : best; });
            }
        } while (best != at);
        return {float(box.low[0] - 1 + at / x_step), float(box.low[1] - 1 + at % x_step / y_step),
                float(box.low[2] - 1 + at % y_step), (AT_SOURCE - nearness[at]) / float(FACE_STEP)};
    }

private:
    int column_of(int x, int y) const { return (x - box.low[0] + 1) * ys + y - box.low[1] + 1; }
    int index(Voxel voxel) const { return column_of(voxel.x, voxel.y) * y_step + voxel.z - box.low[2] + 1; }

    template <class Visit>
    void for_neighbours(int at, Visit visit) const {
        for (int x = at - x_step; x <= at + x_step; x += x_step) {
            for (int y = x - y_step; y <= x + y_step; y += y_step) {
                visit(y - 1);
                visit(y);
                visit(y + 1);
            }
        }
    }

    int farthest_around(int at, int best) const {
        unsigned least = nearness[best] - 1;  // So that 0 is the greatest.
        for_neighbours(at, [&](int next) {
            if (unsigned(nearness[next] - 1) < least) {
                least = nearness[next] - 1;
                best = next;
            }
        });
        return best;
    }

    struct Memory {
        std::vector<short> nearness;  // All 0 between uses.
    };
    const Scratch<Memory> scratch;
    const Box box;
    const int ys, y_step, x_step;
    short* nearness;
    std::vector<Segment> segments;
};

}  // namespace

// The source and the starts are voxels of the body.
std::vector<Peak> geodesic_extrema(const Runs& runs, const Box& box, Voxel source, const std::vector<Voxel>& starts) {
    Field field(runs, box);
    field.spread_from(source);
    std::vector<Peak> peaks;
    for (const Voxel& start : starts) {
        peaks.push_back(field.peak_from(start));
    }
    return peaks;
}
