// Lays a body out as bit planes (see circuit.hpp), thins it with one of the vector builds, and reads it back.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>

#include "kernels.hpp"

Layout layout_of(const Runs& runs) {
    Box box = box_of(runs);
    int tiles_x = (box.side(0) + 7) / 8 + 2, tiles_y = (box.side(1) + 7) / 8 + 2;
    int y_step = (box.side(2) / 8 + 1) * 8;  // Its empty last tile also lies under the next column's first.
    return {box.low[0] - 8, box.low[1] - 8, box.low[2], tiles_y * y_step, y_step, tiles_x * tiles_y * y_step + 8};
}

int plane_count(int persistence) {
    if (persistence < 0 || persistence > MAX_PERSISTENCE) throw std::invalid_argument("persistence must be 0 to 8");
    return FIRST_AGE + most(persistence - 1, 0);
}

std::vector<Voxel> thin(const Build& build, const Runs& runs, bool symmetric, int persistence) {
    int planes = plane_count(persistence);
    if (runs.empty()) return {};
    Layout layout = layout_of(runs);

    // The planes are all zero between calls, so a call touches only the bricks that hold voxels.
    thread_local std::vector<u64> room;
    std::size_t needed = std::size_t(layout.plane_step) * planes + 16;
    if (room.size() < needed) room.resize(needed);
    u64* words = room.data() + 8 + (-reinterpret_cast<std::uintptr_t>(room.data()) & 63) / 8;

    int brick_count = layout.plane_step / 8, padded = brick_count + 64;
    std::vector<u8> flags(3 * padded);
    u8* used = flags.data();  // Until the passes take it over, all zero again.
    for (const Run& run : runs) {  // Mark where runs start and stop; a running XOR fills between.
        int column = word_of(layout, run.x, run.y, 0);
        u64 bit = bit_of(layout, run.x, run.y);
        words[column + run.z0] ^= bit, words[column + run.z1] ^= bit;
        used[(column + run.z0) >> 3] = used[(column + run.z1) >> 3] = 1;
    }
    std::vector<int> bricks;
    bricks.reserve(256);
    u64 filling = 0;
    for (int brick = 0;; ++brick) {
        if (!filling) {
            auto* next = static_cast<u8*>(std::memchr(used + brick, 1, brick_count - brick));
            if (!next) break;
            brick = next - used;
        }
        used[brick] = 0;
        bricks.push_back(brick);
        for (int plane = K; plane < planes; ++plane) __builtin_prefetch(words + plane * layout.plane_step + 8 * brick, 1, 2);
        for (int z = 0; z < 8; ++z) words[8 * brick + z] = filling ^= words[8 * brick + z];
    }

    int count = bricks.size();
    std::vector<int> lists = bricks;
    lists.resize(3 * count);
    build.thin({words, layout, symmetric, persistence, lists.data(), count, &lists[count], &lists[2 * count], used, used + padded, used + 2 * padded});

    // Bricks are in order of z within a column, so sorting by columns alone, stably, puts the voxels in order.
    std::vector<Voxel> found;
    found.reserve(4 * count);
    for (int brick : bricks) {
        Voxel corner = voxel_of(layout, 8 * brick, 0);
        int levels = 0;
        for (int z = 0; z < 8; ++z) levels |= (words[8 * brick + z] != 0) << z;
        for (; levels; levels &= levels - 1) {
            int z = __builtin_ctz(levels);
            for (u64 bits = words[8 * brick + z]; bits; bits &= bits - 1) {
                Voxel& voxel = found.emplace_back();
                voxel.x = corner.x + __builtin_ctzll(bits) / 8, voxel.y = corner.y + __builtin_ctzll(bits) % 8, voxel.z = corner.z + z;
            }
        }
        for (int plane = 0; plane < planes; ++plane) std::fill_n(words + plane * layout.plane_step + 8 * brick, 8, 0);
    }
    found = sorted_by(found, [&](Voxel v) { return v.y - layout.y; }, layout.x_step / layout.y_step * 8);
    return sorted_by(found, [&](Voxel v) { return v.x - layout.x; }, layout.plane_step / layout.x_step * 8);
}
