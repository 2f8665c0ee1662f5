// Tidies a packed mask, whose rows are whole 64-bit words.
#include "pictures.hpp"

namespace {

// Replaces each pixel by combine(before, itself, after), along the rows and then down the columns.
// Beyond the picture's edge the pixel itself stands in for its neighbour.
template <class Combine>
void filter(u64* mask, int width, int height, std::vector<u64>& rows, Combine combine) {
    int count = (width + 63) / 64, last = (width - 1) % 64;
    for (long at = 0; at < long(height) * count; at += count) {
        for (int n = 0; n < count; ++n) {
            u64 here = mask[at + n];
            u64 before = here << 1 | (n ? mask[at + n - 1] >> 63 : here & 1);
            u64 after = here >> 1 | (n + 1 < count ? mask[at + n + 1] << 63 : here & 1ull << last);
            rows[at + n] = combine(before, here, after);
        }
        rows[at + count - 1] &= ~0ull >> (63 - last);
    }
    for (int row = 0; row < height; ++row) {
        const u64* above = &rows[long(most(row - 1, 0)) * count];
        const u64* below = &rows[long(least(row + 1, height - 1)) * count];
        for (long n = 0, at = long(row) * count; n < count; ++n) {
            mask[at + n] = combine(above[n], rows[at + n], below[n]);
        }
    }
}

}  // namespace

// A majority vote removes single pixels; closing by `radius` joins what lies near; opening removes what is still thin.
void tidy_mask(u64* mask, int width, int height, int radius) {
    std::vector<u64> rows(long(height) * ((width + 63) / 64));
    auto grow = [&] { filter(mask, width, height, rows, [](u64 a, u64 b, u64 c) { return a | b | c; }); };
    auto shrink = [&] { filter(mask, width, height, rows, [](u64 a, u64 b, u64 c) { return a & b & c; }); };
    filter(mask, width, height, rows, [](u64 a, u64 b, u64 c) { return (a & b) | (c & (a | b)); });
    for (int n = 0; n < radius; ++n) {
        grow();
    }
    for (int n = 0; n <= radius; ++n) {
        shrink();
    }
    grow();
}
