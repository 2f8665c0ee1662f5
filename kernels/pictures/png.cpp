// Undoes PNG's row filters (section 9 of its specification). A mask is mostly flat, which makes that quick.
#include <cstdlib>
#include <cstring>

#include "pictures.hpp"

namespace {

constexpr int SPAN = 16;  // Bytes that are tested for flatness at once: two words.

bool all_are(const u8* bytes, u8 value) {
    u64 words[SPAN / 8], expected = value * 0x0101010101010101ull;
    std::memcpy(words, bytes, SPAN);
    return words[0] == expected && words[1] == expected;
}

// Each filter predicts a byte from those to its left, above it, and above on the left.
template <class Predict>
void undo(u8* row, const u8* above, int size, int step, Predict predict) {
    for (int n = 0; n < step; ++n) {
        row[n] += predict(0, above[n], 0);
    }
    for (int first = step; first < size; first += SPAN) {
        u8 level = row[first - 1];
        bool flat = first + SPAN <= size && all_are(row + first, 0) && row[first - step] == level &&
                    row[first - (step + 1) / 2] == level && all_are(above + first, level) &&
                    all_are(above + first - step, level);
        if (flat) {
            std::memset(row + first, level, SPAN);
        } else {
            for (int n = first; n < least(first + SPAN, size); ++n) {
                row[n] += predict(row[n - step], above[n], above[n - step]);
            }
        }
    }
}

int paeth(int left, int above, int corner) {
    int from_left = std::abs(above - corner);
    int from_above = std::abs(left - corner);
    int from_corner = std::abs(left + above - 2 * corner);
    return from_left <= least(from_above, from_corner) ? left : from_above <= from_corner ? above : corner;
}

}  // namespace

// Each row is its filter's number and `size` bytes; a pixel has `step` bytes, 1 or 3. False for an unknown filter.
bool unfilter_png(u8* rows, int height, int size, int step) {
    std::vector<u8> blank(size);
    const u8* above = blank.data();
    for (u8* row = rows + 1; height > 0; --height) {
        switch (row[-1]) {
            case 0:
                break;
            case 1:
                undo(row, above, size, step, [](int left, int, int) { return left; });
                break;
            case 2:
                for (int n = 0; n < size; ++n) {
                    row[n] += above[n];
                }
                break;
            case 3:
                undo(row, above, size, step, [](int left, int up, int) { return (left + up) / 2; });
                break;
            case 4:
                undo(row, above, size, step, [](int left, int up, int corner) { return paeth(left, up, corner); });
                break;
            default:
                return false;
        }
        above = row;
        row += size + 1;
    }
    return true;
}
