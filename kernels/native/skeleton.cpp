// Lays a body out as bit planes (see circuit.hpp), thins it with one of the vector builds, and reads it back.
#include <algorithm>
#include <cstdint>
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

    std::vector<u8> flags(layout.plane_step / 8 + 1);
    u8* used = flags.data() + 1;
    for (const Run& run : runs) {  // Mark where runs start and stop; a running XOR fills between.
        int column = word_of(layout, run.x, run.y, 0);
        u64 bit = bit_of(layout, run.x, run.y);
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
            for (u64 bits = words[word]; bits; bits &= bits - 1) skeleton.push_back(voxel_of(layout, word, __builtin_ctzll(bits)));
        for (int plane = 0; plane < planes; ++plane) std::fill_n(words + plane * layout.plane_step + 8 * brick, 8, 0);
    }
    std::sort(skeleton.begin(), skeleton.end(),
              [](const Voxel& a, const Voxel& b) { return key_of(a.x, a.y, a.z) < key_of(b.x, b.y, b.z); });
    return skeleton;
}
