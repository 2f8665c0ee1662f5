// What a background model does for each picture beside testing it: measuring the light, and learning around people.
#include <algorithm>
#include <cstdlib>

#include "pictures.hpp"

namespace {

// Each cell, or one of the eight around it.
std::vector<u8> grown(const std::vector<u8>& cells, int columns) {
    int count = cells.size();
    std::vector<u8> wide = cells, both(count);
    for (int row = 0; row < count; row += columns) {
        for (int at = row + 1; at < row + columns; ++at) {
            wide[at] |= cells[at - 1];
        }
        for (int at = row + 1; at < row + columns; ++at) {
            wide[at - 1] |= cells[at];
        }
    }
    for (int row = 0; row < count; row += columns) {
        const u8 *above = &wide[most(row - columns, 0)], *below = &wide[least(row + columns, count - columns)];
        for (int n = 0; n < columns; ++n) {
            both[row + n] = above[n] | wide[row + n] | below[n];
        }
    }
    return both;
}

// From a picture's colours to those in the light that was learned.
struct Ungained {
    u8 table[3][256];

    explicit Ungained(const float* gain) {
        for (int c = 0; c < 3; ++c) {
            for (int level = 0; level < 256; ++level) {
                table[c][level] = u8(least(level / gain[c] + 0.5f, 255.0f));
            }
        }
    }

    void copy(const u8* pixel, u8* to) const {
        for (int c = 0; c < 3; ++c) {
            to[c] = table[c][pixel[c]];
        }
    }
};

}  // namespace

std::vector<float> exposure_gain(const Exposure& job) {
    std::vector<float> ratios[3], gain;
    const float* known = job.known;
    for (int y = job.down / 2; y < job.height; y += job.down) {
        for (int x = job.across / 2; x < job.width; x += job.across, known += 3) {
            const u8* seen = job.picture + 3 * (y * job.width + x);
            bool lit = true;
            for (int c = 0; c < 3; ++c) {
                lit &= least<float>(seen[c], known[c]) > job.darkest && most<float>(seen[c], known[c]) < job.brightest;
            }
            for (int c = 0; c < 3 && lit; ++c) {
                ratios[c].push_back(seen[c] / known[c]);
            }
        }
    }
    for (std::vector<float>& own : ratios) {
        if (int(own.size()) >= most(job.least_lit, 1)) {
            std::nth_element(own.begin(), own.begin() + own.size() / 2, own.end());
            gain.push_back(own[own.size() / 2]);
        }
    }
    return gain;
}

void count_cells(const u64* mask, int row_words, int height, int columns, u8* counts) {
    for (int row = 0; row < height; ++row) {
        for (int word = 0; word < row_words; ++word) {
            u64 sums = mask[row * row_words + word];
            if (!sums) {
                continue;
            }
            sums = bit_counts_by_byte(sums);
            for (int column = 8 * word; column < least(8 * word + 8, columns); ++column, sums >>= 8) {
                counts[row / MATTE_CELL * columns + column] += u8(sums);
            }
        }
    }
}

int settle(const Settling& job) {
    int columns = cells_along(job.width), rows = cells_along(job.height), learned = 0;
    Ungained light(job.gain);
    std::vector<u8> stirred(rows * columns), filled(rows * columns);
    for (int row = 0, at = 0; row < rows; ++row) {
        for (int column = 0; column < columns; ++column, ++at) {
            u8 colour[3], *anchor = job.anchors + 3 * at;
            light.copy(job.picture + 3 * MATTE_CELL * (row * job.width + column), colour);
            int change = 0;
            for (int c = 0; c < 3; ++c) {
                change = most(change, std::abs(colour[c] - anchor[c]));
            }
            if (change > job.stirring) {
                stirred[at] = 1;
                std::copy_n(colour, 3, anchor);
            }
            filled[at] = job.filled[at] >= job.least_filled;
        }
    }
    stirred = grown(stirred, columns);  // The inside of something plain looks still while its edges move.
    filled = grown(filled, columns);
    for (int at = 0; at < rows * columns; ++at) {
        float still_s = job.still_s[at] = stirred[at] ? 0 : job.still_s[at] + job.period_s;
        float free_s = job.free_s[at] = job.people[at] ? 0 : job.free_s[at] + job.period_s;
        bool unseen = job.cells[at] == UNSEEN;
        if (unseen ? !job.people[at] : filled[at] && least(still_s, free_s) > job.settling_s) {
            int left = at % columns * MATTE_CELL, top = at / columns * MATTE_CELL;
            for (int y = top; y < least(top + MATTE_CELL, job.height); ++y) {
                for (int x = left; x < least(left + MATTE_CELL, job.width); ++x) {
                    light.copy(job.picture + 3 * (y * job.width + x), job.model + 4 * (y * job.width + x));
                }
            }
            job.free_s[at] = 0;
            unseen = false;
            ++learned;
        }
        job.cells[at] = unseen ? UNSEEN : still_s > job.resting_s ? STILL : STIRRING;
    }
    return learned;
}
