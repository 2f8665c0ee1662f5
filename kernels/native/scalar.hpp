// The arithmetic that the shared headers need, one lane wide: what a CUDA thread uses.
// lanes.hpp overloads the same names for CPU vectors. NVRTC has no standard headers, so none is included.
#pragma once

#ifdef __CUDACC__
#define SHARED static __device__ __forceinline__
#define UNROLLED _Pragma("unroll")
#define root_of sqrtf
#else
#define SHARED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define root_of __builtin_sqrtf
#endif

typedef unsigned char u8;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef long long i64;  // A `long` has 32 bits on Windows.

template <class T>
SHARED T least(T a, T b) {
    return a < b ? a : b;
}
template <class T>
SHARED T most(T a, T b) {
    return a > b ? a : b;
}

SHARED float square_root(float x) {
    return root_of(x);
}
SHARED float magnitude(float x) {
    return x < 0 ? -x : x;
}
SHARED u64 load(const u64* word, u64) {
    return *word;
}
SHARED int to_int(float x) {
    return (int)x;
}
SHARED int bit_at(const u8* bytes, int bit) {
    return bytes[bit >> 3] >> (bit & 7) & 1;
}
SHARED u32 word_at(const u32* words, int index) {
    return words[index];
}
SHARED bool any_lane(bool lane) {
    return lane;
}
