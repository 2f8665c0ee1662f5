// Thinning on a GPU. A thread works on a word of 64 voxels, and neighbouring threads on neighbouring words.
#include "../thinning/circuit.hpp"

constexpr int THIN_THREADS = 256;  // Leaves each thread the registers for two whole neighbourhoods.

// Sets the body's bits in the zeroed plane X, a warp for each run. Whoever first sets a word lists it, so the
// passes touch no empty word. counts[0] is the list's length.
extern "C" __global__ void paint_runs(const Run* runs, int run_count, u64* words, int* listed, int* counts,
                                      Layout layout) {
    int warps = blockDim.x / 32;
    for (int r = blockIdx.x * warps + threadIdx.x / 32; r < run_count; r += gridDim.x * warps) {
        Run run = runs[r];
        for (int z = run.z0 + (threadIdx.x & 31); z < run.z1; z += 32) {
            int word = word_of(layout, run.x, run.y, z);
            if (!atomicOr(words + word, bit_of(layout, run.x, run.y))) {
                listed[atomicAdd(&counts[0], 1)] = word;
            }
        }
    }
}

template <int STAGE, bool SYMMETRIC>
SHARED void sweep(u64* words, const int* listed, int count, const Layout& layout) {
    for (int n = threadIdx.x; n < count; n += THIN_THREADS) {
        thin_stage<STAGE, SYMMETRIC, u64>(words + listed[n], layout);
    }
    __syncthreads();
}

// A body is a thousand or two words, which one block holds in cache. So one block runs every pass, with its
// barrier between the stages, and the host is not asked whether to go on. counts[1] is the skeleton's length.
template <bool SYMMETRIC>
SHARED void thin_body(u64* words, const int* listed, int* counts, Voxel* skeleton, const Layout& layout,
                      int persistence) {
    int count = counts[0];
    for (bool busy = true; busy;) {
        sweep<AFTER_VOXELS, SYMMETRIC>(words, listed, count, layout);
        sweep<AFTER_FACES, SYMMETRIC>(words, listed, count, layout);
        sweep<AFTER_EDGES, SYMMETRIC>(words, listed, count, layout);
        sweep<AFTER_CORNERS, SYMMETRIC>(words, listed, count, layout);
        u64 changed = 0, ageing = 0;
        for (int n = threadIdx.x; n < count; n += THIN_THREADS) {
            end_pass(words + listed[n], layout, persistence, changed, ageing);
        }
        busy = __syncthreads_or((changed | ageing) != 0);
    }
    for (int n = threadIdx.x; n < count; n += THIN_THREADS) {
        u64 bits = words[listed[n]];
        for (int place = bits ? atomicAdd(&counts[1], __popcll(bits)) : 0; bits; bits &= bits - 1) {
            skeleton[place++] = voxel_of(layout, listed[n], __ffsll(bits) - 1);
        }
    }
}

extern "C" __global__ void __launch_bounds__(THIN_THREADS, 1)
    thin_asymmetric(u64* words, const int* listed, int* counts, Voxel* skeleton, Layout layout, int persistence) {
    thin_body<false>(words, listed, counts, skeleton, layout, persistence);
}

extern "C" __global__ void __launch_bounds__(THIN_THREADS, 1)
    thin_symmetric(u64* words, const int* listed, int* counts, Voxel* skeleton, Layout layout, int persistence) {
    thin_body<true>(words, listed, counts, skeleton, layout, persistence);
}
