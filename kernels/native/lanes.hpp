// Vectors of VECTOR_BYTES, with the operations of scalar.hpp. A comparison gives -1 or 0 in each lane.
#pragma once
#if VECTOR_BYTES > 16
#include <immintrin.h>
#elif defined(__aarch64__)
#define NEON  // The compilers reach it by themselves, but take vectors apart where lanes meet.
#include <arm_neon.h>
#endif

#include "scalar.hpp"

constexpr int LANES = VECTOR_BYTES / 4, WORD_LANES = VECTOR_BYTES / 8;
typedef float Floats __attribute__((vector_size(VECTOR_BYTES)));
typedef int Ints __attribute__((vector_size(VECTOR_BYTES)));
typedef u32 Counts __attribute__((vector_size(VECTOR_BYTES)));
typedef u64 Words __attribute__((vector_size(VECTOR_BYTES)));
typedef u8 SixteenBytes __attribute__((vector_size(16)));

SHARED Words load(const u64* words, Words) {
    Words loaded;
    __builtin_memcpy(&loaded, words, sizeof loaded);
    return loaded;
}
SHARED Counts load(const u32* counts) {
    Counts loaded;
    __builtin_memcpy(&loaded, counts, sizeof loaded);
    return loaded;
}
SHARED Floats load(const float* floats) {
    Floats loaded;
    __builtin_memcpy(&loaded, floats, sizeof loaded);
    return loaded;
}
template <class Item, class Vector>
SHARED void store(Item* items, Vector vector) {
    __builtin_memcpy(items, &vector, sizeof vector);
}
SHARED Ints to_int(Floats x) {
    return __builtin_convertvector(x, Ints);
}
SHARED Floats to_float(Ints x) {
    return __builtin_convertvector(x, Floats);
}

SHARED Floats magnitude(Floats x) {
    return (Floats)((Ints)x & 0x7fffffff);
}
SHARED Floats square_root(Floats x) {
    for (int lane = 0; lane < LANES; ++lane) {
        x[lane] = root_of(x[lane]);
    }
    return x;
}

SHARED Ints lane_numbers() {
    static constexpr int numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    Ints loaded;
    __builtin_memcpy(&loaded, numbers, sizeof loaded);
    return loaded;
}

// A lane for each of the bytes from `first` on, which is a multiple of LANES.
SHARED Counts widened(SixteenBytes bytes, [[maybe_unused]] int first) {
#if VECTOR_BYTES == 64
    return (Counts)_mm512_maskz_cvtepu8_epi32(0xffff, (__m128i)bytes);
#elif VECTOR_BYTES == 32
    return (Counts)_mm256_cvtepu8_epi32(first ? _mm_srli_si128((__m128i)bytes, 8) : (__m128i)bytes);
#elif defined(NEON)
    // A table gives 0 for a place beyond its end.
    return (Counts)vqtbl1q_u8((uint8x16_t)bytes, (uint8x16_t)(Counts{0, 1, 2, 3} + (0xffffff00 + first)));
#else
    return Counts{bytes[first], bytes[first + 1], bytes[first + 2], bytes[first + 3]};
#endif
}

// The words from the second on, and then the first of `next`.
SHARED Words next_words(Words words, Words next) {
#if VECTOR_BYTES == 64
    return (Words)_mm512_maskz_alignr_epi64(0xff, (__m512i)next, (__m512i)words, 1);
#elif VECTOR_BYTES == 32
    return (Words)_mm256_permute4x64_epi64(_mm256_blend_epi32((__m256i)words, (__m256i)next, 3), 0x39);
#elif defined(NEON)
    return (Words)vextq_u64((uint64x2_t)words, (uint64x2_t)next, 1);
#else
    return Words{words[1], next[0]};
#endif
}

#if VECTOR_BYTES == 64
// What circuit.hpp does in three steps, in one or two. The affine map turns each byte by a bit.
template <int BIT>
SHARED Words straddle(Words low, Words high) {
    return (Words)_mm512_shrdi_epi64((__m512i)low, (__m512i)high, BIT);
}
template <int BIT>
SHARED Words straddle_bytes(Words low, Words high) {
    static_assert(BIT == 1 || BIT == 7);
    __m512i both = _mm512_ternarylogic_epi64((__m512i)low, (__m512i)high, _mm512_set1_epi8(char(0xff << BIT)), 0xe4);
    return (Words)_mm512_gf2p8affine_epi64_epi8(
        both, _mm512_set1_epi64(BIT == 1 ? 0x0204081020408001 : 0x8001020408102040), 0);
}
#elif defined(NEON)
// The same in two: a shift, and a shift that inserts.
template <int BIT>
SHARED Words straddle(Words low, Words high) {
    return (Words)vsliq_n_u64((uint64x2_t)(low >> BIT), (uint64x2_t)high, 64 - BIT);
}
template <int BIT>
SHARED Words straddle_bytes(Words low, Words high) {
    return (Words)vsliq_n_u8(vshrq_n_u8((uint8x16_t)low, BIT), (uint8x16_t)high, 8 - BIT);
}
#endif

#if VECTOR_BYTES == 64
template <int SCALE>
SHARED Counts gather(const void* base, Ints at) {
    return (Counts)_mm512_mask_i32gather_epi32(_mm512_setzero_si512(), 0xffff, (__m512i)at, base, SCALE);
}
SHARED u64 lane_bits(Ints mask) {
    return _mm512_movepi32_mask((__m512i)mask);
}
SHARED int word_bits(Words w) {
    return _mm512_test_epi64_mask((__m512i)w, (__m512i)w);
}  // Set for those that are not zero.
SHARED bool any_lane(Words w) {
    return word_bits(w);
}
#elif VECTOR_BYTES == 32
template <int SCALE>
SHARED Counts gather(const void* base, Ints at) {
    return (Counts)_mm256_i32gather_epi32((const int*)base, (__m256i)at, SCALE);
}
SHARED u64 lane_bits(Ints mask) {
    return _mm256_movemask_ps((__m256)mask);
}
SHARED int word_bits(Words w) {
    return _mm256_movemask_pd((__m256d)(w != 0));
}
SHARED bool any_lane(Words w) {
    return !_mm256_testz_si256((__m256i)w, (__m256i)w);
}
#else
template <int SCALE>
SHARED Counts gather(const void* base, Ints at) {
    auto one = [&](int lane) {
        u32 word;
        __builtin_memcpy(&word, (const u8*)base + (i64)at[lane] * SCALE, 4);
        return word;
    };
    return Counts{one(0), one(1), one(2), one(3)};
}
SHARED u64 lane_bits(Ints mask) {
    Ints bit = mask & Ints{1, 2, 4, 8};
#ifdef NEON
    return vaddvq_u32((uint32x4_t)bit);
#else
    return bit[0] | bit[1] | bit[2] | bit[3];
#endif
}
SHARED int word_bits(Words w) {
    return (w[0] != 0) | (w[1] != 0) << 1;
}
SHARED bool any_lane(Words w) {
#ifdef NEON
    return ((Words)vpmaxq_u32((uint32x4_t)w, (uint32x4_t)w))[0];
#else
    return w[0] | w[1];
#endif
}
#endif

SHARED u64 sign_bits(Counts counts) {
    return lane_bits(VECTOR_BYTES > 16 ? (Ints)counts : (Ints)counts >> 31);  // Those builds read only the signs.
}
// Of a comparison, which Clang on Windows takes for a vector of `long`, and not for Ints.
template <class Mask>
SHARED bool any_lane(Mask mask) {
#ifdef NEON
    return any_lane((Words)mask);
#else
    return lane_bits((Ints)mask);
#endif
}
SHARED Counts word_at(const u32* words, Ints index) {
    return gather<4>(words, index);
}
// The same among 16, 24 or 32 words, which fit in registers. Gathering from memory is slow on some processors.
template <int COUNT>
SHARED Counts word_among(const u32* words, Ints index) {
#if VECTOR_BYTES == 64
    return (Counts)_mm512_permutex2var_epi32((__m512i)load(words), (__m512i)index,
                                             (__m512i)load(words + COUNT - LANES));
#elif VECTOR_BYTES == 32
    auto among_eight = [&](int first) { return _mm256_permutevar8x32_ps((__m256)load(words + first), (__m256i)index); };
    const __m256 odd_eight = (__m256)(index << 28);
    __m256 found = _mm256_blendv_ps(among_eight(0), among_eight(8), odd_eight);
    if (COUNT > 16) {
        __m256 later = COUNT > 24 ? _mm256_blendv_ps(among_eight(16), among_eight(24), odd_eight) : among_eight(16);
        found = _mm256_blendv_ps(found, later, (__m256)(index << 27));
    }
    return (Counts)found;
#elif defined(NEON)
    const u8* table = (const u8*)words;
    const uint8x16_t places = (uint8x16_t)((Counts)index * 0x04040404 + 0x03020100);
    uint8x16_t found = vqtbl4q_u8(vld1q_u8_x4(table), places);
    if (COUNT > 24) {
        found = vqtbx4q_u8(found, vld1q_u8_x4(table + 64), places - 64);
    } else if (COUNT > 16) {
        found = vqtbx2q_u8(found, vld1q_u8_x2(table + 64), places - 64);
    }
    return (Counts)found;
#else
    return word_at(words, index);
#endif
}
// Reads whole words, so `bytes` must be padded to a multiple of four.
SHARED Ints bit_at(const u8* bytes, Ints bit) {
    return (Ints)(gather<4>(bytes, bit >> 5) >> (bit & 31) & 1);
}

// A bit for each lane: whether that pixel lies in a box of bits, and is set.
SHARED u64 bits_in_box(const u8* bytes, Ints column, Ints row, u32 columns, u32 rows, int stride) {
    Ints bit = row * stride + column;
#if VECTOR_BYTES == 64
    __mmask16 boxed = _mm512_cmplt_epu32_mask((__m512i)column, _mm512_set1_epi32(columns));
    boxed = _mm512_mask_cmplt_epu32_mask(boxed, (__m512i)row, _mm512_set1_epi32(rows));
    __m512i words = _mm512_mask_i32gather_epi32(_mm512_setzero_si512(), boxed, (__m512i)(bit >> 5), bytes, 4);
    return _mm512_test_epi32_mask(words, _mm512_maskz_rolv_epi32(0xffff, _mm512_set1_epi32(1), (__m512i)bit));
#else
    Ints boxed = ((Counts)column < columns) & ((Counts)row < rows);
    return lane_bits(-bit_at(bytes, bit & boxed) & boxed);
#endif
}

// A lane for each of the next pixels of three bytes; its fourth byte means nothing.
SHARED Counts load_colours(const u8* pixels) {
#if VECTOR_BYTES == 64
    __m512i words = _mm512_maskz_loadu_epi32(0xfff, pixels);
    words =
        _mm512_maskz_permutexvar_epi32(0xffff, (__m512i)Ints{0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11}, words);
    return (Counts)_mm512_shuffle_epi8(words, _mm512_set4_epi32(0x0b0b0a09, 0x08080706, 0x05050403, 0x02020100));
#elif VECTOR_BYTES == 32
    __m256i words = _mm256_loadu2_m128i((const __m128i*)(pixels + 8), (const __m128i*)pixels);
    Ints order{0x02020100, 0x05050403, 0x08080706, 0x0b0b0a09, 0x06060504, 0x09090807, 0x0c0c0b0a, 0x0f0f0e0d};
    return (Counts)_mm256_shuffle_epi8(words, (__m256i)order);
#elif defined(NEON)
    const uint8x16_t bytes = vcombine_u8(vld1_u8(pixels), vld1_u8(pixels + 4));
    return (Counts)vqtbl1q_u8(bytes, (uint8x16_t)Counts{0x02020100, 0x05050403, 0x0c0c0706, 0x0f0f0e0d});
#else
    return gather<1>(pixels, Ints{0, 3, 6, 8}) >> Counts{0, 0, 0, 8};
#endif
}
