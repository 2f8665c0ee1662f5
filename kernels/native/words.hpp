// Words of 64 bits, and four floats, as any processor has them.
#pragma once
#include "scalar.hpp"

typedef float Quad __attribute__((vector_size(16), aligned(4), may_alias));

// Eight bytes from anywhere, the first in the lowest bits.
SHARED u64 word_from(const u8* bytes) {
    u64 word;
    __builtin_memcpy(&word, bytes, sizeof word);
    return word;
}

// Each byte becomes the number of its set bits.
SHARED u64 bit_counts_by_byte(u64 word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f;
}
