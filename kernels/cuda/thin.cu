// Thinning on a GPU. A block works on a body, a thread on a word of 64 voxels, and neighbouring threads on
// neighbouring words.
#include "../thinning/circuit.hpp"

constexpr int THIN_THREADS = 256;  // Leaves each thread the registers for two whole neighbourhoods.

// A body's place in the buffers that a frame's bodies share.
struct BodyPlace {
    Layout layout;
    int first_run, run_count;
    int first_word;
    int first_voxel;  // Of its list of words and of its skeleton; neither can be longer than the body has voxels.
};

// Sets the body's bits in the zeroed plane X, a warp for each run.
SHARED void paint(const Run* runs, int run_count, u64* words, const Layout& layout) {
    for (int r = threadIdx.x / 32; r < run_count; r += THIN_THREADS / 32) {
        Run run = runs[r];
        for (int z = run.z0 + (threadIdx.x & 31); z < run.z1; z += 32) {
            atomicOr(words + word_of(layout, run.x, run.y, z), bit_of(layout, run.x, run.y));
        }
    }
    __syncthreads();
}

// Lists the words that hold voxels, so that the passes touch no others. Returns their number.
SHARED int list_words(const u64* words, int* listed, const Layout& layout) {
    __shared__ int count;
    if (threadIdx.x == 0) {
        count = 0;
    }
    __syncthreads();
    for (int word = threadIdx.x; word < layout.plane_step; word += THIN_THREADS) {
        if (words[word]) {
            listed[atomicAdd(&count, 1)] = word;
        }
    }
    __syncthreads();
    return count;
}

template <int STAGE, bool SYMMETRIC>
SHARED void sweep(u64* words, const int* listed, int count, const Layout& layout) {
    for (int n = threadIdx.x; n < count; n += THIN_THREADS) {
        thin_stage<STAGE, SYMMETRIC, u64>(words + listed[n], layout);
    }
    __syncthreads();
}

// A body is a thousand or two words, which one block holds in cache. So one block runs every pass, with its
// barrier between the stages, and the host is not asked whether to go on. `lengths` start at zero.
template <bool SYMMETRIC>
SHARED void thin_body(const BodyPlace* places, const Run* runs, u64* words, int* listed, int* lengths, Voxel* skeletons,
                      int persistence) {
    const BodyPlace body = places[blockIdx.x];
    const Layout& layout = body.layout;
    words += body.first_word;
    listed += body.first_voxel;
    paint(runs + body.first_run, body.run_count, words, layout);
    int count = list_words(words, listed, layout);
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
    Voxel* skeleton = skeletons + body.first_voxel;
    for (int n = threadIdx.x; n < count; n += THIN_THREADS) {
        u64 bits = words[listed[n]];
        for (int place = bits ? atomicAdd(&lengths[blockIdx.x], __popcll(bits)) : 0; bits; bits &= bits - 1) {
            skeleton[place++] = voxel_of(layout, listed[n], __ffsll(bits) - 1);
        }
    }
}

extern "C" __global__ void __launch_bounds__(THIN_THREADS, 1)
    thin_asymmetric(const BodyPlace* places, const Run* runs, u64* words, int* listed, int* lengths, Voxel* skeletons,
                    int persistence) {
    thin_body<false>(places, runs, words, listed, lengths, skeletons, persistence);
}

extern "C" __global__ void __launch_bounds__(THIN_THREADS, 1)
    thin_symmetric(const BodyPlace* places, const Run* runs, u64* words, int* listed, int* lengths, Voxel* skeletons,
                   int persistence) {
    thin_body<true>(places, runs, words, listed, lengths, skeletons, persistence);
}
