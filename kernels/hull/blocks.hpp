// The last step of carving: the voxels of blocks of 4 x 4 x 4, for vector_build.cpp.
#pragma once
#include "locating.hpp"

namespace {

constexpr int CHUNKS = 64 / LANES;  // Vectors needed for the 4 x 4 x 4 children of a cube.
constexpr int BLOCK_GROUP = 16;     // Blocks that go through each step together.
constexpr int WINDOW_PX = 32;       // The side of the largest part of a silhouette that is held in registers.

SHARED Ints children_of(int chunk) {
    return lane_numbers() + chunk * LANES;
}

void keep_block(Carving& job, int x, int y, int z, u64 bits, u64 stricter) {
    if (bits && job.found++ < job.capacity) {
        job.blocks[job.found - 1] = {x, y, z, 0, bits};
        job.stricter[job.found - 1] = stricter;
    }
}

// Any block, such as one across a picture's edge.
void carve_block(Carving& job, const Cube& cube) {
    u64 bits = 0, stricter = 0;
    for (int c = 0; c < CHUNKS; ++c) {
        Ints child = children_of(c);
        Ints hits = Ints{} + cube.hits;
        Ints misses = Ints{} + cube.misses;
        Floats x = to_float(cube.x + (child >> 4));
        Floats y = to_float(cube.y + (child >> 2 & 3));
        Floats z = to_float(cube.z + (child & 3));
        for (u64 views = cube.undecided; views && any_lane(misses <= job.rule.max_misses); views &= views - 1) {
            see_voxel(job.views[__builtin_ctzll(views)], job.bits, x, y, z, hits, misses);
        }
        bits |= lane_bits((misses <= job.rule.max_misses) & (hits >= job.rule.min_hits)) << c * LANES;
        stricter |= lane_bits(misses < job.rule.max_misses) << c * LANES;
    }
    keep_block(job, cube.x, cube.y, cube.z, bits, bits & stricter);
}

// Nearly every block lies wholly in the pictures that have to look at it. Those wait here, and are then shown to one
// view after another, while that view's silhouette is in the nearest cache.
struct Batch {
    static constexpr int SIZE = 1024, LIVES = 4;
    struct Waiting {
        float x, y, z;
        int last_stricter_life;
        u64 missed[LIVES];  // The voxels that have lost their first life, their second, and so on.
    } blocks[SIZE];
    u64 undecided[SIZE];
    int count = 0;

    void take_lives(int block, u64 off) {
        u64* missed = blocks[block].missed;
        for (int life = LIVES - 1; life > 0; --life) {
            missed[life] |= missed[life - 1] & off;
        }
        missed[0] |= off;
        undecided[block] &= -u64(~missed[LIVES - 1] != 0);
    }
};

// The pixels on which a group of blocks can fall, from the corner of the silhouette's box.
struct Windows {
    alignas(VECTOR_BYTES) int left[BLOCK_GROUP], top[BLOCK_GROUP], columns[BLOCK_GROUP], rows[BLOCK_GROUP];
    alignas(VECTOR_BYTES) u32 pixels[BLOCK_GROUP][WINDOW_PX];  // A word for each row.
};

SHARED void find_windows(const View& view, const Batch& batch, const int* chosen, int count, Windows& windows) {
    constexpr float HALF = 1.5f;
    for (int first = 0; first < count; first += LANES) {
        Floats x, y, z;
        UNROLLED
        for (int lane = 0; lane < LANES; ++lane) {
            const Batch::Waiting& block = batch.blocks[chosen[least(first + lane, count - 1)]];
            x[lane] = block.x;
            y[lane] = block.y;
            z[lane] = block.z;
        }
        Footprint<Floats> print = footprint_of<true>(view, x + HALF, y + HALF, z + HALF, HALF);
        Ints left = to_int(most(print.u0, Floats{})), top = to_int(most(print.v0, Floats{}));
        store(windows.left + first, left - view.left);
        store(windows.top + first, top - view.top);
        store(windows.columns + first, to_int(least(print.u1, Floats{} + float(view.width))) - left + 1);
        store(windows.rows + first, to_int(least(print.v1, Floats{} + float(view.height))) - top + 1);
    }
}

// Copies a window's rows, from its first pixel that is in the box. What lies to the right of the box is left in.
template <int ROWS>
SHARED void copy_window(const View& view, const u8* bits, int left, int top, u32* pixels) {
    const int start = least(most(left, 0), view.columns);
    bits += start / 8;
    if (top >= 0 && top + ROWS <= view.rows) {
        bits += top * view.row_bytes;
        for (int first = 0; first < ROWS; first += 8) {
            UNROLLED
            for (int row = first; row < first + 8; ++row, bits += view.row_bytes) {
                pixels[row] = word_from(bits) >> (start & 7);
            }
        }
    } else {
        for (int row = 0; row < ROWS; ++row) {
            pixels[row] =
                u32(top + row) < u32(view.rows) ? word_from(bits + (top + row) * view.row_bytes) >> (start & 7) : 0;
        }
    }
}

// Moves a copied window into place, and says whether it holds any of the silhouette, and any of the background.
template <int ROWS>
SHARED void trim_window(const View& view, Windows& windows, int n, bool& some_on, bool& some_off) {
    auto low_bits = [](int count) { return u32((1ull << most(count, 0)) - 1); };
    const int left = windows.left[n], columns = windows.columns[n];
    const int before = least(most(-left, 0), WINDOW_PX - 1);
    const u32 boxed = low_bits(least(left + columns, view.columns) - most(left, 0));
    Counts on{}, off{};
    UNROLLED
    for (int row = 0; row < ROWS; row += LANES) {
        Counts pixels = (load(windows.pixels[n] + row) & boxed) << before;
        Counts wanted = (Counts)(lane_numbers() + row < windows.rows[n]);
        store(windows.pixels[n] + row, pixels);
        on |= pixels & wanted;
        off |= ~pixels & wanted;
    }
    some_on = any_lane((Words)on);
    some_off = any_lane((Words)(off & low_bits(columns)));
}

// The pixels of the voxels of some blocks. One loop through all the steps would wait on its own latency;
// short loops overlap.
__attribute__((noinline)) void project_blocks(const View& __restrict view, const Batch& batch, const int* chosen,
                                              int count, Floats* across, Floats* down) {
    for (int n = 0; n < count; ++n) {
        const Batch::Waiting& block = batch.blocks[chosen[n]];
        const float x = block.x, y = block.y, z = block.z;
        UNROLLED
        for (int c = 0; c < CHUNKS; ++c) {
            Ints child = children_of(c % (16 / LANES));
            Floats i = x - Floats{} + float(c * LANES / 16);
            Floats j = y + to_float(child >> 2);
            Floats k = z + to_float(child & 3);
            to_ideal(view, i, j, k, across[n * CHUNKS + c], down[n * CHUNKS + c]);
        }
    }
    with_lens(view, [&](const View& lens) __attribute__((always_inline)) {
        for (int n = 0; n < count * CHUNKS; ++n) {
            Floats x = across[n], y = down[n];
            to_pixel(lens, x, y, x * x + y * y, across[n], down[n]);
        }
    });
}

// Shows a view some blocks that all look small. Where a window is all on or all off, no voxel is projected.
template <int ROWS>
SHARED void show_in_windows(const View& view, const u8* bits, Batch& batch, const int* chosen, int count,
                            Windows& windows) {
    for (int n = 0; n < count; ++n) {
        copy_window<ROWS>(view, bits, windows.left[n], windows.top[n], windows.pixels[n]);
    }
    int mixed[BLOCK_GROUP], their_windows[BLOCK_GROUP], mixed_count = 0;
    u64 off[BLOCK_GROUP];
    for (int n = 0; n < count; ++n) {
        bool some_on, some_off;
        trim_window<ROWS>(view, windows, n, some_on, some_off);
        off[n] = -u64(some_off);
        mixed[mixed_count] = chosen[n];
        their_windows[mixed_count] = n;
        mixed_count += some_on & some_off;
    }
    Floats across[BLOCK_GROUP * CHUNKS], down[BLOCK_GROUP * CHUNKS];
    project_blocks(view, batch, mixed, mixed_count, across, down);
    for (int m = 0; m < mixed_count; ++m) {
        const int n = their_windows[m];
        const int last_column = view.left + windows.left[n] + WINDOW_PX - 1, top = view.top + windows.top[n];
        u64 on = 0;
        UNROLLED
        for (int c = 0; c < CHUNKS; ++c) {
            Counts rows = word_among<ROWS>(windows.pixels[n], to_int(down[m * CHUNKS + c]) - top);
            on |= sign_bits(rows << (Counts)(last_column - to_int(across[m * CHUNKS + c]))) << c * LANES;
        }
        off[n] = ~on;
    }
    for (int n = 0; n < count; ++n) {
        batch.take_lives(chosen[n], off[n]);
    }
}

// Shows a view blocks of any size, fetching each voxel's pixel from memory.
void show_in_silhouette(const View& view, const u8* bits, Batch& batch, const int* chosen, int count) {
    Floats across[BLOCK_GROUP * CHUNKS], down[BLOCK_GROUP * CHUNKS];
    project_blocks(view, batch, chosen, count, across, down);
    for (int n = 0; n < count; ++n) {
        u64 on = 0;
        UNROLLED
        for (int c = 0; c < CHUNKS; ++c) {
            Ints column = to_int(across[n * CHUNKS + c]) - view.left;
            Ints row = to_int(down[n * CHUNKS + c]) - view.top;
            on |= bits_in_box(bits, column, row, view.columns, view.rows, view.row_bytes * 8) << c * LANES;
        }
        batch.take_lives(chosen[n], ~on);
    }
}

void show_blocks(const View view, const u8* bits, Batch& batch, const int* chosen, int count) {
    Windows windows;
    find_windows(view, batch, chosen, count, windows);
    int columns = 0, rows = 0;
    for (int n = 0; n < count; ++n) {
        columns = most(columns, windows.columns[n]);
        rows = most(rows, windows.rows[n]);
    }
    if (most(columns, rows) > WINDOW_PX) {
        show_in_silhouette(view, bits, batch, chosen, count);
    } else if (rows <= 16) {
        show_in_windows<16>(view, bits, batch, chosen, count, windows);
    } else if (rows <= 24 && LANES <= 8) {
        show_in_windows<LANES <= 8 ? 24 : WINDOW_PX>(view, bits, batch, chosen, count, windows);
    } else {
        show_in_windows<WINDOW_PX>(view, bits, batch, chosen, count, windows);
    }
}

void carve_batch(Carving& job, Batch& batch) {
    for (int v = 0; v < job.view_count; ++v) {
        const View& view = job.views[v];
        int chosen[Batch::SIZE], count = 0;
        for (int n = 0; n < batch.count; ++n) {
            chosen[count] = n;
            count += batch.undecided[n] >> v & 1;
        }
        for (int n = 0; n < count; n += BLOCK_GROUP) {
            show_blocks(view, job.bits + view.first_byte, batch, chosen + n, least(BLOCK_GROUP, count - n));
        }
    }
    for (int n = 0; n < batch.count; ++n) {
        const Batch::Waiting& block = batch.blocks[n];
        keep_block(job, block.x, block.y, block.z, ~block.missed[Batch::LIVES - 1],
                   ~block.missed[block.last_stricter_life]);
    }
    batch.count = 0;
}

// `inside` has a bit for each view whose picture is known to hold the whole block.
SHARED void add_block(Carving& job, Batch& batch, const Cube& cube, u64 inside) {
    const int spare_misses = job.rule.max_misses - cube.misses;
    const int spare = least(spare_misses, cube.hits + __builtin_popcountll(cube.undecided) - job.rule.min_hits);
    if (cube.undecided & ~inside || spare >= Batch::LIVES) {
        return carve_block(job, cube);
    }
    Batch::Waiting& block = batch.blocks[batch.count];
    block.x = cube.x;
    block.y = cube.y;
    block.z = cube.z;
    block.last_stricter_life = Batch::LIVES - 1 - (spare == spare_misses);
    for (int life = 0; life < Batch::LIVES; ++life) {
        block.missed[life] = -u64(life + spare < Batch::LIVES - 1);
    }
    batch.undecided[batch.count] = cube.undecided;
    if (++batch.count == Batch::SIZE) {
        carve_batch(job, batch);
    }
}

}  // namespace
