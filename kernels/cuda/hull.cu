// The visual hull on a GPU: the same search from cubes to voxels as the CPU's, a level at a time.
// The lists and their lengths stay on the GPU, so a frame is one upload, a row of launches and one result.
#include "../hull/projection.hpp"

constexpr u32 WHOLE_WARP = 0xffffffff;

// The head of a frame's upload; FRAME in hull.py. The silhouettes' bits follow it.
struct Frame {
    Rule rule;
    int view_count, unused;
    View views[64];
};

SHARED const u8* bits_of(const Frame* frame) {
    return (const u8*)(frame + 1);
}

// The first half of the summed-area tables: a thread for each column of cells, so neighbours read neighbouring bytes.
extern "C" __global__ void sum_columns(const Frame* frame, u32* cells) {
    const View& view = frame->views[blockIdx.y];
    const u8* bits = bits_of(frame) + view.first_byte;
    int stride = cell_columns(view) + 1;
    for (int column = blockIdx.x * blockDim.x + threadIdx.x; column < stride; column += gridDim.x * blockDim.x) {
        u32* table = cells + view.first_cell + column;
        u32 sum = table[0] = 0;
        for (int row = 0; row < cell_rows(view); ++row) {
            int lines = column ? least(8, view.rows - 8 * row) : 0;
            u8 some = 0, every = lines == 8 ? 0xff : 0;
            for (int line = 0; line < lines; ++line) {
                u8 pixels = bits[(8 * row + line) * view.row_bytes + column - 1];
                some |= pixels;
                every &= pixels;
            }
            table[(row + 1) * stride] = sum += cell_value(some, every);
        }
    }
}

// The second half: a warp scans each row. Blocks are one warp.
extern "C" __global__ void sum_rows(const Frame* frame, u32* cells) {
    const View& view = frame->views[blockIdx.y];
    int stride = cell_columns(view) + 1, lane = threadIdx.x;
    for (int row = 1 + blockIdx.x; row <= cell_rows(view); row += gridDim.x) {
        u32* table = cells + view.first_cell + row * stride;
        u32 carried = 0;
        for (int first = 0; first < stride; first += 32) {
            u32 sum = first + lane < stride ? table[first + lane] : 0;
            for (int step = 1; step < 32; step *= 2) {
                u32 earlier = __shfl_up_sync(WHOLE_WARP, sum, step);
                if (lane >= step) {
                    sum += earlier;
                }
            }
            if (first + lane < stride) {
                table[first + lane] = carried + sum;
            }
            carried += __shfl_sync(WHOLE_WARP, sum, 31);
        }
    }
}

// A block of 64 threads takes a cube, and each thread a child of side `side`. All ask the same view at once, so
// its numbers are one broadcast. Level 0 is the root; counts[level] is the length of a level's list.
extern "C" __global__ void __launch_bounds__(64)
    split_cubes(const Frame* frame, const u32* cells, const Cube* cubes, Cube* children, int* counts, int level,
                int side, int capacity) {
    const Rule& rule = frame->rule;
    int count = level ? least(counts[level], capacity) : 1, t = threadIdx.x;
    float half = (side - 1) * 0.5f;
    for (int n = blockIdx.x; n < count; n += gridDim.x) {
        Cube cube = level ? cubes[n] : root_cube(rule, frame->view_count);
        Cube child{
            cube.x + (t >> 4) * side, cube.y + (t >> 2 & 3) * side, cube.z + (t & 3) * side, cube.hits, cube.misses, 0};
        if (child.x >= rule.high[0] || child.y >= rule.high[1] || child.z >= rule.high[2]) {
            continue;
        }
        int hopes = 0;
        for (u64 views = cube.undecided; views && child.misses <= rule.max_misses; views &= views - 1) {
            int v = __ffsll(views) - 1;
            const View& view = frame->views[v];
            auto verdict = judge<int>(view, cells,
                                      footprint_of<false>(view, child.x + half, child.y + half, child.z + half, half));
            child.hits += verdict.full;
            child.misses += verdict.empty;
            hopes += verdict.hopeful;
            child.undecided |= u64(verdict.unsure) << v;
        }
        if (child.misses > rule.max_misses || child.hits + hopes < rule.min_hits) {
            continue;
        }
        int place = atomicAdd(&counts[level + 1], 1);
        if (place < capacity) {
            children[place] = child;
        }
    }
}

// A warp takes a cube of 4 x 4 x 4 voxels, and two ballots give its bits. counts[0] is the number of blocks.
// Asking for only 8 thread blocks on a multiprocessor leaves it enough registers.
extern "C" __global__ void __launch_bounds__(128, 8)
    carve_blocks(const Frame* frame, const Cube* cubes, Block* blocks, int* counts, int level, int capacity,
                 int block_capacity) {
    const Rule& rule = frame->rule;
    int count = least(counts[level], capacity);
    int lane = threadIdx.x & 31;
    int warps = blockDim.x / 32;
    for (int n = blockIdx.x * warps + threadIdx.x / 32; n < count; n += gridDim.x * warps) {
        Cube cube = cubes[n];
        u64 bits = 0;
        for (int t = lane; t < 64; t += 32) {
            float x = cube.x + (t >> 4), y = cube.y + (t >> 2 & 3), z = cube.z + (t & 3);
            int hits = cube.hits, misses = cube.misses;
            for (u64 views = cube.undecided; views && misses <= rule.max_misses; views &= views - 1) {
                see_voxel(frame->views[__ffsll(views) - 1], bits_of(frame), x, y, z, hits, misses);
            }
            bits |= u64(__ballot_sync(WHOLE_WARP, misses <= rule.max_misses && hits >= rule.min_hits)) << (t - lane);
        }
        if (lane || !bits) {
            continue;
        }
        int place = atomicAdd(&counts[0], 1);
        if (place < block_capacity) {
            blocks[place] = {cube.x, cube.y, cube.z, 0, bits};
        }
    }
}
