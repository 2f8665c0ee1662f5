// The search from cubes to voxels, for vector_build.cpp.
#pragma once

namespace {

constexpr int CHUNKS = 64 / LANES;  // Vectors needed for the 4 x 4 x 4 children of a cube.

constexpr int GROUP = 8;  // Cubes whose children go through each step together.

SHARED Ints children_of(int chunk) {
    return lane_numbers() + chunk * LANES;
}

void sum_cells(const View& view, const u8* bits, u32* table) {
    typedef u8 Bytes __attribute__((vector_size(16), aligned(1), may_alias));
    int columns = cell_columns(view), stride = columns + 1;
    __builtin_memset(table, 0, stride * sizeof(u32));
    for (int row = 0; row < cell_rows(view); ++row, table += stride) {
        int lines = least(8, view.rows - 8 * row);
        u32 sum = table[stride] = 0;
        for (int first = 0; first < columns; first += 16) {  // Reads up to 15 bytes past a line.
            Bytes some{}, every = lines == 8 ? ~Bytes{} : Bytes{};
            for (int line = 0; line < lines; ++line) {
                Bytes pixels = *(const Bytes*)(bits + (8 * row + line) * view.row_bytes + first);
                some |= pixels;
                every &= pixels;
            }
            u32 value[16];
            for (int c = 0; c < 16; ++c) {
                value[c] = cell_value(some[c], every[c]);
            }
            for (int c = 0; c < least(16, columns - first); ++c) {
                table[stride + first + c + 1] = table[first + c + 1] + (sum += value[c]);
            }
        }
    }
}

void keep_block(Carving& job, int x, int y, int z, u64 bits) {
    if (bits && job.found++ < job.capacity) {
        job.blocks[job.found - 1] = {x, y, z, 0, bits};
    }
}

// Any block of 4 x 4 x 4 voxels, such as one across a picture's edge.
void carve_block(Carving& job, const Cube& cube) {
    u64 bits = 0;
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
    }
    keep_block(job, cube.x, cube.y, cube.z, bits);
}

// Nearly every block lies wholly in the pictures that have to look at it. Those wait here, and are then shown to one
// view after another, in a loop without branches, while that view's silhouette is in the nearest cache.
struct Batch {
    static constexpr int SIZE = 1024, LIVES = 4;
    struct Waiting {
        float x, y, z;
        u64 missed[LIVES];  // The voxels that have lost their first life, their second, and so on.
    } blocks[SIZE];
    u64 undecided[SIZE];
    int count = 0;
};

// Shows some of the blocks to a view. One loop through all the steps would wait on its own latency;
// short loops overlap.
SHARED void show_blocks(const View& view, const u8* bits, Batch& batch, const int* chosen, int count) {
    Floats across[GROUP * CHUNKS], down[GROUP * CHUNKS];
    for (int n = 0; n < count; ++n) {
        const Batch::Waiting block = batch.blocks[chosen[n]];
        UNROLLED
        for (int c = 0; c < CHUNKS; ++c) {
            Ints child = children_of(c);
            Floats i = block.x + to_float(child >> 4);
            Floats j = block.y + to_float(child >> 2 & 3);
            Floats k = block.z + to_float(child & 3);
            to_ideal(view, i, j, k, across[n * CHUNKS + c], down[n * CHUNKS + c]);
        }
    }
    for (int n = 0; n < count * CHUNKS; ++n) {
        Floats x = across[n], y = down[n];
        to_pixel(view, x, y, x * x + y * y, across[n], down[n]);
    }
    for (int n = 0; n < count; ++n) {
        u64 off = ~0ull;
        UNROLLED
        for (int c = 0; c < CHUNKS; ++c) {
            Ints column = to_int(across[n * CHUNKS + c]) - view.left;
            Ints row = to_int(down[n * CHUNKS + c]) - view.top;
            off ^= bits_in_box(bits, column, row, view.columns, view.rows, view.row_bytes * 8) << c * LANES;
        }
        u64* missed = batch.blocks[chosen[n]].missed;
        for (int life = Batch::LIVES - 1; life > 0; --life) {
            missed[life] |= missed[life - 1] & off;
        }
        missed[0] |= off;
        batch.undecided[chosen[n]] &= -u64(~missed[Batch::LIVES - 1] != 0);
    }
}

void carve_batch(Carving& job, Batch& batch) {
    for (int v = 0; v < job.view_count; ++v) {
        const View view = job.views[v];
        int chosen[Batch::SIZE], count = 0;
        for (int n = 0; n < batch.count; ++n) {
            chosen[count] = n;
            count += batch.undecided[n] >> v & 1;
        }
        for (int n = 0; n < count; n += GROUP) {
            show_blocks(view, job.bits + view.first_byte, batch, chosen + n, least(GROUP, count - n));
        }
    }
    for (int n = 0; n < batch.count; ++n) {
        const Batch::Waiting& block = batch.blocks[n];
        keep_block(job, block.x, block.y, block.z, ~block.missed[Batch::LIVES - 1]);
    }
    batch.count = 0;
}

struct Parent {
    Cube cube;
    u64 inside;  // A bit for each view whose picture is known to hold the whole cube.
};

SHARED void add_block(Carving& job, Batch& batch, const Cube& cube, u64 inside) {
    int spare =
        least(job.rule.max_misses - cube.misses, cube.hits + __builtin_popcountll(cube.undecided) - job.rule.min_hits);
    if (cube.undecided & ~inside || spare >= Batch::LIVES) {
        return carve_block(job, cube);
    }
    Batch::Waiting& block = batch.blocks[batch.count];
    block.x = cube.x;
    block.y = cube.y;
    block.z = cube.z;
    for (int life = 0; life < Batch::LIVES; ++life) {
        block.missed[life] = -u64(life + spare < Batch::LIVES - 1);
    }
    batch.undecided[batch.count] = cube.undecided;
    if (++batch.count == Batch::SIZE) {
        carve_batch(job, batch);
    }
}

// A vector of a cube's children, and what the views have said of them.
struct Children {
    Floats x, y, z;  // Their centres.
    Ints hits, misses, hopes;
    Counts undecided[2], inside[2];
};

// Asks each undecided view about the 64 children, of side `side`, of each cube, and descends into the survivors.
void carve_cubes(Carving& job, Batch& batch, const Parent* parents, int parent_count, int side) {
    const Rule rule = job.rule;
    const int count = parent_count * CHUNKS;
    const float half = (side - 1) * 0.5f;
    Children chunks[GROUP * CHUNKS];
    u64 alive[GROUP * CHUNKS], views = 0;
    for (int n = 0; n < count; ++n) {
        const Cube& cube = parents[n / CHUNKS].cube;
        Ints child = children_of(n % CHUNKS);
        Ints x = cube.x + (child >> 4) * side;
        Ints y = cube.y + (child >> 2 & 3) * side;
        Ints z = cube.z + (child & 3) * side;
        Ints beyond = (x >= rule.high[0]) | (y >= rule.high[1]) | (z >= rule.high[2]);
        Children& chunk = chunks[n];
        chunk.x = to_float(x) + half;
        chunk.y = to_float(y) + half;
        chunk.z = to_float(z) + half;
        chunk.hits = Ints{} + cube.hits;
        chunk.misses = cube.misses + (beyond & (rule.max_misses + 1));
        chunk.hopes = Ints{};
        chunk.undecided[0] = chunk.undecided[1] = chunk.inside[0] = chunk.inside[1] = Counts{};
        alive[n] = lane_bits(~beyond);
        views |= cube.undecided;
    }
    for (; views; views &= views - 1) {
        const int v = __builtin_ctzll(views);
        const View view = job.views[v];
        int chosen[GROUP * CHUNKS], asked = 0;
        for (int n = 0; n < count; ++n) {
            chosen[asked] = n;
            asked += parents[n / CHUNKS].cube.undecided >> v & (alive[n] != 0);
        }
        Footprint<Floats> prints[GROUP * CHUNKS];
        for (int n = 0; n < asked; ++n) {
            const Children& chunk = chunks[chosen[n]];
            if (parents[chosen[n] / CHUNKS].inside >> v & 1) {
                prints[n] = footprint_of<true>(view, chunk.x, chunk.y, chunk.z, half);
            } else {
                prints[n] = footprint_of<false>(view, chunk.x, chunk.y, chunk.z, half);
            }
        }
        for (int n = 0; n < asked; ++n) {
            Children& chunk = chunks[chosen[n]];
            auto verdict = judge<Ints>(view, job.cells, prints[n]);
            chunk.hits -= verdict.full;
            chunk.misses -= verdict.empty;
            chunk.hopes -= verdict.hopeful;
            chunk.undecided[v >> 5] |= (Counts)verdict.unsure & 1u << (v & 31);
            chunk.inside[v >> 5] |= (Counts)prints[n].within & 1u << (v & 31);
            int unasked = __builtin_popcountll(parents[chosen[n] / CHUNKS].cube.undecided >> v >> 1);
            alive[chosen[n]] =
                lane_bits((chunk.misses <= rule.max_misses) & (chunk.hits + chunk.hopes >= rule.min_hits - unasked));
        }
    }

    Parent survivors[GROUP];
    int waiting = 0;
    for (int n = 0; n < count && job.found <= job.capacity; ++n) {
        for (const Children& chunk = chunks[n]; alive[n]; alive[n] &= alive[n] - 1) {
            int l = __builtin_ctzll(alive[n]);
            auto views_of = [l](const Counts* halves) { return halves[0][l] | u64(halves[1][l]) << 32; };
            Cube child{int(chunk.x[l] - half), int(chunk.y[l] - half), int(chunk.z[l] - half),
                       short(chunk.hits[l]),   short(chunk.misses[l]), views_of(chunk.undecided)};
            if (side == 4) {
                add_block(job, batch, child, views_of(chunk.inside));
            } else {
                survivors[waiting++] = {child, views_of(chunk.inside)};
            }
            if (waiting == GROUP) {
                carve_cubes(job, batch, survivors, waiting, side / 4);
                waiting = 0;
            }
        }
    }
    if (waiting) {
        carve_cubes(job, batch, survivors, waiting, side / 4);
    }
}

void carve(Carving& job) {
    for (int v = 0; v < job.view_count; ++v) {
        sum_cells(job.views[v], job.bits + job.views[v].first_byte, job.cells + job.views[v].first_cell);
    }
    Batch batch;
    Parent root{root_cube(job.rule, job.view_count), 0};
    carve_cubes(job, batch, &root, 1, root_side(job.rule) / 4);
    carve_batch(job, batch);
}

}  // namespace
