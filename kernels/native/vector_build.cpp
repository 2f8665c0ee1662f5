// The vector loops, compiled once for each instruction set (see CMakeLists.txt).
#include "lanes.hpp"  // First: the shared headers pick its overloads.

#include "build.hpp"

#include "background.hpp"
#include "proximity.hpp"

namespace {

constexpr int CHUNKS = 64 / LANES;  // Vectors needed for the 4 x 4 x 4 children of a cube.

SHARED Ints children_of(int chunk) {
    Ints child;
    for (int lane = 0; lane < LANES; ++lane) child[lane] = chunk * LANES + lane;
    return child;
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
                some |= pixels, every &= pixels;
            }
            u32 value[16];
            for (int c = 0; c < 16; ++c) value[c] = cell_value(some[c], every[c]);
            for (int c = 0; c < least(16, columns - first); ++c)
                table[stride + first + c + 1] = table[first + c + 1] + (sum += value[c]);
        }
    }
}

void carve_block(Carving& job, const Cube& cube) {
    Floats x[CHUNKS], y[CHUNKS], z[CHUNKS];
    Ints hits[CHUNKS], misses[CHUNKS];
    for (int c = 0; c < CHUNKS; ++c) {
        Ints child = children_of(c);
        x[c] = to_float(cube.x + (child >> 4)), y[c] = to_float(cube.y + (child >> 2 & 3));
        z[c] = to_float(cube.z + (child & 3));
        hits[c] = Ints{} + cube.hits, misses[c] = Ints{} + cube.misses;
    }
    constexpr int GROUP = CHUNKS == 4 ? 4 : 2;  // Vectors that go through a view together, to hide each other's latency.
    for (int first = 0; first < CHUNKS; first += GROUP)
        for (u64 views = cube.undecided; views; views &= views - 1) {
            const View& view = job.views[__builtin_ctzll(views)];
            Ints alive{};
#pragma GCC unroll 4
            for (int c = first; c < first + GROUP; ++c) {
                see_voxel(view, job.bits, x[c], y[c], z[c], hits[c], misses[c]);
                alive |= misses[c] <= job.rule.max_misses;
            }
            if (!any_lane(alive)) break;
        }
    u64 bits = 0;
    for (int c = 0; c < CHUNKS; ++c)
        bits |= lane_bits((misses[c] <= job.rule.max_misses) & (hits[c] >= job.rule.min_hits)) << c * LANES;
    if (bits && job.found++ < job.capacity) job.blocks[job.found - 1] = {cube.x, cube.y, cube.z, 0, bits};
}

// Asks each undecided view about the cube's 64 children, of side `side`, and descends into the survivors.
void carve_cube(Carving& job, const Cube& cube, int side) {
    if (side == 1) return carve_block(job, cube);
    const Rule& rule = job.rule;
    float half = (side - 1) * 0.5f;
    for (int c = 0; c < CHUNKS && job.found <= job.capacity; ++c) {
        Ints child = children_of(c);
        Ints x = cube.x + (child >> 4) * side, y = cube.y + (child >> 2 & 3) * side, z = cube.z + (child & 3) * side;
        Ints alive = (x < rule.high[0]) & (y < rule.high[1]) & (z < rule.high[2]);
        Ints hits = Ints{} + cube.hits, misses = Ints{} + cube.misses, hopes{};
        Counts undecided[2] = {};
        for (u64 views = cube.undecided; views && any_lane(alive); views &= views - 1) {
            int v = __builtin_ctzll(views);
            auto verdict = see_cube<Floats, Ints>(job.views[v], job.cells, to_float(x) + half, to_float(y) + half,
                                                  to_float(z) + half, half);
            hits -= verdict.full, misses -= verdict.empty, hopes -= verdict.hopeful;
            undecided[v >> 5] |= (Counts)verdict.unsure & 1u << (v & 31);
            alive &= misses <= rule.max_misses;
        }
        for (u64 lanes = lane_bits(alive & (hits + hopes >= rule.min_hits)); lanes; lanes &= lanes - 1) {
            int l = __builtin_ctzll(lanes);
            u64 views = undecided[0][l] | (u64)undecided[1][l] << 32;
            carve_cube(job, {x[l], y[l], z[l], (short)hits[l], (short)misses[l], views}, side / 4);
        }
    }
}

void carve(Carving& job) {
    for (int v = 0; v < job.view_count; ++v)
        sum_cells(job.views[v], job.bits + job.views[v].first_byte, job.cells + job.views[v].first_cell);
    carve_cube(job, root_cube(job.rule, job.view_count), root_side(job.rule) / 4);
}

template <int STAGE, bool SYMMETRIC> void sweep(const Thinning& job, int count) {
    const Layout layout = job.layout;
    for (int n = 0; n < count; ++n)
        for (int z = 0; z < 8; z += WORD_LANES)
            thin_stage<STAGE, SYMMETRIC, Words>(job.words + 8 * job.active[n] + z, layout);
}

// A pass reads no farther than four voxels, so a brick sleeps until it or a neighbour changes; its planes
// stay true meanwhile. One whose survivors were all in K already is finished, and leaves the list.
template <bool SYMMETRIC> void thin_with(Thinning& job) {
    const Layout layout = job.layout;
    int count = job.brick_count;
    for (int n = 0; n < count; ++n) job.active[n] = job.bricks[n];
    constexpr u8 WOKEN = 1, FINISHED = 2;
    while (count) {
        sweep<AFTER_VOXELS, SYMMETRIC>(job, count);
        sweep<AFTER_FACES, SYMMETRIC>(job, count);
        sweep<AFTER_EDGES, SYMMETRIC>(job, count);
        sweep<AFTER_CORNERS, SYMMETRIC>(job, count);
        for (int n = 0; n < count; ++n) {
            int brick = job.active[n];
            Words changed{}, ageing{}, open{};
            for (int z = 0; z < 8; z += WORD_LANES) {
                u64* word = job.words + 8 * brick + z;
                open |= in_plane<Words>(word, layout, AFTER_CORNERS) & ~in_plane<Words>(word, layout, K);
                end_pass(word, layout, job.persistence, changed, ageing);
            }
            job.woken[brick] |= (any_lane(ageing) ? WOKEN : 0) | (any_lane(open) ? 0 : FINISHED);
            if (!any_lane(changed)) continue;
            for (int x = -1; x <= 1; ++x)
                for (int y = -1; y <= 1; ++y)
                    for (int z = -1; z <= 1; ++z) job.woken[brick + (x * layout.x_step + y * layout.y_step) / 8 + z] |= WOKEN;
        }
        int unfinished = count = 0;
        for (int n = 0; n < job.brick_count; ++n) {
            int brick = job.bricks[n];
            if (job.woken[brick] & FINISHED) continue;
            job.bricks[unfinished++] = brick;
            if (job.woken[brick]) job.active[count++] = brick;
            job.woken[brick] = 0;
        }
        job.brick_count = unfinished;
    }
}

void thin(Thinning& job) { job.symmetric ? thin_with<true>(job) : thin_with<false>(job); }

}  // namespace

#define QUOTED(name) #name
#define NAME_OF(name) QUOTED(name)
extern const Build BUILD{NAME_OF(BUILD), carve, thin, segment, nearest, shape_contexts};
