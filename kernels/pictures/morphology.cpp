// Bounds and tidies a packed mask.
#include "pictures.hpp"

namespace {

// A part of a mask whose rows are whole 64-bit words.
struct Window {
    u64* words;
    int stride, count, height;
    int last;  // The last pixel's bit, in each row's last word.
};

// All that is set, with `margin` pixels around it.
Window window_of(u64* mask, int width, int height, int margin) {
    int stride = (width + 63) / 64;
    ByteBox box = bounds_of((const u8*)mask, 8 * stride, height);
    int left = most(8 * box.left - margin, 0) / 64, right = (least(8 * box.right + margin, width) + 63) / 64;
    int top = most(box.top - margin, 0), bottom = box.bottom ? least(box.bottom + margin, height) : 0;
    return {mask + top * stride + left, stride, right - left, bottom - top, right == stride ? (width - 1) % 64 : 63};
}

// Replaces each pixel by combine(before, itself, after), along the rows and then down the columns.
// Beyond the window's edge the pixel itself stands in for its neighbour.
template <class Combine>
void filter(const Window& window, std::vector<u64>& rows, Combine combine) {
    auto [words, stride, count, height, last] = window;
    rows.resize(height * count);
    for (int row = 0; row < height; ++row) {
        const u64* in = words + row * stride;
        u64* out = &rows[row * count];
        for (int n = 0; n < count; ++n) {
            u64 here = in[n];
            u64 before = here << 1 | (n ? in[n - 1] >> 63 : here & 1);
            u64 after = here >> 1 | (n + 1 < count ? in[n + 1] << 63 : here & 1ull << last);
            out[n] = combine(before, here, after);
        }
        out[count - 1] &= ~0ull >> (63 - last);
    }
    for (int row = 0; row < height; ++row) {
        const u64* above = &rows[most(row - 1, 0) * count];
        const u64* below = &rows[least(row + 1, height - 1) * count];
        for (int n = 0; n < count; ++n) {
            words[row * stride + n] = combine(above[n], rows[row * count + n], below[n]);
        }
    }
}

}  // namespace

ByteBox bounds_of(const u8* bytes, int row_bytes, int height, u8 floor) {
    std::vector<u8> columns(row_bytes);
    ByteBox box{};
    for (int row = 0; row < height; ++row, bytes += row_bytes) {
        u8 highest = 0;
        u8* __restrict seen = columns.data();
        for (int n = 0; n < row_bytes; ++n) {
            highest = most(highest, bytes[n]);
            seen[n] = most(seen[n], bytes[n]);
        }
        if (highest > floor) {
            box.top = box.bottom ? box.top : row;
            box.bottom = row + 1;
        }
    }
    for (int n = 0; n < row_bytes; ++n) {
        if (columns[n] > floor) {
            box.left = box.right ? box.left : n;
            box.right = n + 1;
        }
    }
    return box;
}

// A majority vote removes single pixels; closing by `radius` joins what lies near; opening removes what is still thin.
void tidy_mask(u64* mask, int width, int height, int radius) {
    std::vector<u64> rows;
    filter(window_of(mask, width, height, 1), rows, [](u64 a, u64 b, u64 c) { return (a & b) | (c & (a | b)); });
    Window window = window_of(mask, width, height, radius + 1);
    auto grow = [&] { filter(window, rows, [](u64 a, u64 b, u64 c) { return a | b | c; }); };
    auto shrink = [&] { filter(window, rows, [](u64 a, u64 b, u64 c) { return a & b & c; }); };
    for (int n = 0; n < radius; ++n) {
        grow();
    }
    for (int n = 0; n <= radius; ++n) {
        shrink();
    }
    grow();
}
