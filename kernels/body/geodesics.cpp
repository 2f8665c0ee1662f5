// Geodesic distances through a body, and their extrema: the places that lie farthest along its limbs.
#include <algorithm>

#include "solid.hpp"

namespace {

// Distances are whole numbers, in the 3-4-5 chamfer metric: a step across a face is this long, which makes the unit a
// third of a voxel. One across an edge is a unit longer, and one across a corner two.
constexpr int FACE_STEP = 3;
// Queues, one for each distance still open. A power of two, greater than the longest step.
constexpr int QUEUES = 8;

}  // namespace

// Measures the distance from `source` through the body by Dial's algorithm, then takes each start uphill until
// nothing within two steps is farther.
std::vector<Peak> geodesic_extrema(const Runs& runs, const Box& box, Voxel source, const std::vector<Voxel>& starts) {
    std::vector<Peak> peaks;
    for (const Voxel& start : starts) {
        peaks.push_back({float(start.x), float(start.y), float(start.z), 0});
    }
    int y_step = box.side(2) + 2, x_step = (box.side(1) + 2) * y_step;
    auto index = [&](int x, int y, int z) {
        return (x - box.low[0] + 1) * x_step + (y - box.low[1] + 1) * y_step + z - box.low[2] + 1;
    };
    constexpr unsigned short OUTSIDE = 0, UNREACHED = 0x7fff;
    thread_local std::vector<unsigned short> room;  // All OUTSIDE between calls.
    room.resize(most(room.size(), std::size_t(box.side(0) + 2) * x_step + 1));
    unsigned short* field = room.data();
    auto paint = [&](unsigned short value) {
        for (const Run& run : runs) {
            std::fill_n(field + index(run.x, run.y, run.z0), run.z1 - run.z0, value);
        }
    };
    auto inside = [&](const Voxel& v) {
        return v.x >= box.low[0] && v.x < box.high[0] && v.y >= box.low[1] && v.y < box.high[1] && v.z >= box.low[2] &&
               v.z < box.high[2] && field[index(v.x, v.y, v.z)] != OUTSIDE;
    };
    // A voxel's neighbours are nine rows of three along z. One addition compares a whole row with the
    // distances that it would get from here; the neighbour at `z` in row `r` answers in bit 16 z + 15 - r.
    int offset[26], steps = 0, row_offset[9], offset_of_bit[48], cost_of_bit[48];
    u64 row_costs[9] = {};
    for (int r = 0; r < 9; ++r) {
        row_offset[r] = (r / 3 - 1) * x_step + (r % 3 - 1) * y_step - 1;
        for (int z = 0; z < 3; ++z) {
            int axes = (r / 3 != 1) + (r % 3 != 1) + (z != 1), bit = 16 * z + 15 - r;
            offset_of_bit[bit] = row_offset[r] + z;
            cost_of_bit[bit] = FACE_STEP - 1 + axes;
            row_costs[r] |= u64(FACE_STEP - 1 + axes) << 16 * z;
            if (axes) {
                offset[steps++] = row_offset[r] + z;
            }
        }
    }

    paint(UNREACHED);
    thread_local std::vector<int> queues;  // A voxel enters the queue of each distance at most once.
    std::size_t capacity = voxel_count(runs);
    queues.resize(most(queues.size(), QUEUES * capacity));
    int *first[QUEUES], *last[QUEUES];
    for (int q = 0; q < QUEUES; ++q) {
        first[q] = last[q] = queues.data() + q * capacity;
    }
    if (inside(source)) {
        field[*last[1]++ = index(source.x, source.y, source.z)] = 1;
    }
    for (int distance = 1, idle = 0; idle < QUEUES && distance < UNREACHED - QUEUES; ++distance) {
        constexpr u64 EACH = 0x000100010001;
        int q = distance & (QUEUES - 1);
        idle = first[q] == last[q] ? idle + 1 : 0;
        u64 margin[9];
        for (int r = 0; r < 9; ++r) {
            margin[r] = (UNREACHED - distance) * EACH - row_costs[r];
        }
        for (const int *at = first[q], *end = last[q]; at < end; ++at) {
            unsigned short* here = field + *at;
            if (*here != distance) {
                continue;
            }
            u64 nearer = 0;
#pragma GCC unroll 9
            for (int r = 0; r < 9; ++r) {
                u64 row;
                __builtin_memcpy(&row, here + row_offset[r], sizeof row);
                nearer |= ((row + margin[r]) & EACH << 15) >> r;
            }
            for (; nearer; nearer &= nearer - 1) {
                int bit = __builtin_ctzll(nearer), through = distance + cost_of_bit[bit];
                here[offset_of_bit[bit]] = through;
                *last[through & (QUEUES - 1)]++ = *at + offset_of_bit[bit];
            }
        }
        last[q] = first[q];
    }

    for (std::size_t n = 0; n < starts.size(); ++n) {
        if (!inside(starts[n])) {
            continue;
        }
        int at, best = index(starts[n].x, starts[n].y, starts[n].z);
        do {
            at = best;
            for (int step : offset) {
                if (field[at + step] > field[best]) {
                    best = at + step;
                }
            }
            if (best != at) {
                continue;
            }
            for (int step : offset) {
                if (field[at + step] != OUTSIDE) {
                    for (int next : offset) {
                        if (field[at + step + next] > field[best]) {
                            best = at + step + next;
                        }
                    }
                }
            }
        } while (best != at);
        peaks[n] = {float(box.low[0] - 1 + at / x_step), float(box.low[1] - 1 + at % x_step / y_step),
                    float(box.low[2] - 1 + at % y_step), (field[at] - 1) / float(FACE_STEP)};
    }
    paint(OUTSIDE);
    return peaks;
}
