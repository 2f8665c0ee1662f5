// Lays a body out as bit planes (see circuit.hpp), thins it with one of the vector builds, and reads it back.
#include <algorithm>
#include <cstdint>
#include <stdexcept>

#include "../native/scratch.hpp"
#include "skeleton.hpp"

namespace {

struct ThinningMemory {
    std::vector<u64> planes;  // All zero between calls, so a call touches only the bricks that hold voxels.
    std::vector<int> lists;
};

}  // namespace

Layout layout_of(const Runs& runs) {
    Box box = box_of(runs);
    int tiles_x = (box.side(0) + 7) / 8 + 2, tiles_y = (box.side(1) + 7) / 8 + 2;
    int y_step = (box.side(2) / 8 + 1) * 8;  // Its empty last tile also lies under the next column's first.
    return {box.low[0] - 8, box.low[1] - 8, box.low[2], tiles_y * y_step, y_step, tiles_x * tiles_y * y_step + 8};
}

int plane_count(int persistence) {
    if (persistence < 0 || persistence > MAX_PERSISTENCE) {
        throw std::invalid_argument("persistence must be 0 to 8");
    }
    return FIRST_AGE + most(persistence - 1, 0);
}

std::vector<Voxel> thin(const Build& build, const Runs& runs, bool symmetric, int persistence) {
    int planes = plane_count(persistence);
    if (runs.empty()) {
        return {};
    }
    Layout layout = layout_of(runs);

    const Scratch<ThinningMemory> scratch;
    auto& [room, lists] = *scratch;
    std::size_t needed = std::size_t(layout.plane_step) * planes + 16;
    if (room.size() < needed) {
        room.resize(needed);
    }
    u64* words = room.data() + 8 + (-reinterpret_cast<std::uintptr_t>(room.data()) & 63) / 8;

    int padded = layout.plane_step / 8 + 64;
    std::vector<u8> flags(3 * padded);
    u8* marked = flags.data();
    for (const Run& run : runs) {
        int column = word_of(layout, run.x, run.y, 0);
        u64 bit = bit_of(layout, run.x, run.y);
        words[column + run.z0] ^= bit;
        words[column + run.z1] ^= bit;
        marked[(column + run.z0) >> 3] = marked[(column + run.z1) >> 3] = 1;
    }
    lists.resize(most<std::size_t>(lists.size(), 4 * padded));
    int* list = lists.data();
    int count = build.thin({words, layout, symmetric, persistence, planes, list, list + padded, list + 2 * padded,
                            list + 3 * padded, marked, marked + padded, marked + 2 * padded});

    // Bricks are in order of z within a column, so sorting by columns alone, stably, puts the voxels in order.
    std::vector<Voxel> found;
    found.reserve(8 * count);
    for (int n = 0; n < count; ++n) {
        Voxel corner = voxel_of(layout, 8 * list[n], 0);
        u64* brick = words + 8 * list[n];
        for (int levels = list[padded + n]; levels; levels &= levels - 1) {
            for (int z = __builtin_ctz(levels); brick[z]; brick[z] &= brick[z] - 1) {
                Voxel& voxel = found.emplace_back();
                voxel.x = corner.x + __builtin_ctzll(brick[z]) / 8;
                voxel.y = corner.y + __builtin_ctzll(brick[z]) % 8;
                voxel.z = corner.z + z;
            }
        }
    }
    found = sorted_by(found, [&](Voxel v) { return v.y - layout.y; }, layout.x_step / layout.y_step * 8);
    return sorted_by(found, [&](Voxel v) { return v.x - layout.x; }, layout.plane_step / layout.x_step * 8);
}
