// Lays a body out as bit planes (see circuit.hpp), thins it with one of the vector builds, and reads it back.
#include <algorithm>
#include <cstdint>

#include "kernels.hpp"

std::vector<Voxel> thin(const Build& build, const Runs& runs, bool symmetric, int persistence) {
    if (runs.empty()) return {};
    Box box = box_of(runs);
    int tiles_x = (box.side(0) + 7) / 8 + 2, tiles_y = (box.side(1) + 7) / 8 + 2;
    int y_step = (box.side(2) / 8 + 1) * 8;  // Its empty last tile also lies under the next column's first.
    int x_step = tiles_y * y_step, planes = FIRST_AGE + most(persistence - 1, 0);
    Layout layout{x_step, y_step, tiles_x * x_step + 8};

    // The planes are all zero between calls, so a call touches only the bricks that hold voxels.
    thread_local std::vector<u64> room;
    std::size_t needed = std::size_t(layout.plane_step) * planes + 16;
    if (room.size() < needed) room.resize(needed);
    u64* words = room.data() + 8 + (-reinterpret_cast<std::uintptr_t>(room.data()) & 63) / 8;

    std::vector<u8> flags(layout.plane_step / 8 + 1);
    u8* used = flags.data() + 1;
    for (const Run& run : runs) {  // Mark where runs start and stop; a running XOR fills between.
        int x = run.x - box.low[0] + 8, y = run.y - box.low[1] + 8;
        int column = x / 8 * x_step + y / 8 * y_step - box.low[2];
        u64 bit = 1ull << (x % 8 * 8 + y % 8);
        words[column + run.z0] ^= bit, words[column + run.z1] ^= bit;
        for (int brick = (column + run.z0) / 8; brick <= (column + run.z1) / 8; ++brick) used[brick] = 1;
    }
    std::vector<int> bricks;
    u64 filling = 0;
    for (int brick = 0; brick < layout.plane_step / 8; ++brick) {
        if (!used[brick]) continue;
        used[brick] = 0;
        bricks.push_back(brick);
        for (int z = 0; z < 8; ++z) words[8 * brick + z] = filling ^= words[8 * brick + z];
    }

    std::vector<int> unfinished = bricks, active(bricks.size());
    Thinning job{words, layout, symmetric, persistence, unfinished.data(), int(bricks.size()), active.data(), used};
    build.thin(job);

    std::vector<Voxel> skeleton;
    for (int brick : bricks) {
        for (int word = 8 * brick; word < 8 * brick + 8; ++word)
            for (u64 bits = words[word]; bits; bits &= bits - 1) {
                int bit = __builtin_ctzll(bits);
                skeleton.push_back({short(box.low[0] + word / x_step * 8 - 8 + bit / 8),
                                    short(box.low[1] + word % x_step / y_step * 8 - 8 + bit % 8),
                                    short(box.low[2] + word % y_step)});
            }
        for (int plane = 0; plane < planes; ++plane) std::fill_n(words + plane * layout.plane_step + 8 * brick, 8, 0);
    }
    std::sort(skeleton.begin(), skeleton.end(),
              [](const Voxel& a, const Voxel& b) { return key_of(a.x, a.y, a.z) < key_of(b.x, b.y, b.z); });
    return skeleton;
}
