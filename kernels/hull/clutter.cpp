// Measures how much a mask holds, and takes out of it what is not people.
#include "bits.hpp"
#include "cover.hpp"
#include "hull.hpp"

namespace {

constexpr int SAMPLED_BAND_ONE_IN = 4;  // Of the bands of cells across a mask.
constexpr int RIM_CELLS = 4;  // From clutter, over the cover's margin and the hull's lumps, to the body that it abuts.

int bit_count(u64 word) {
    return bit_counts_by_byte(word) * 0x0101010101010101 >> 56;
}

// The box of a view's silhouette, in which the cells of a cover for which `chosen(column, row)` holds are set.
template <class Chosen>
Region drawn(const View& view, float cell, Chosen chosen) {
    const int row_bytes = (view.columns + 7) / 8;
    Region region{view.left, view.top, view.columns, view.rows, std::vector<u8>(std::size_t(row_bytes) * view.rows)};
    std::vector<int> first_pixels{0, 0};  // Of each column of cells, and of one more.
    for (int x = 1; x <= view.columns; ++x) {
        if (x == view.columns || int(x / cell) != int((x - 1) / cell)) {
            first_pixels.push_back(x);
        }
    }
    std::vector<u64> line(view.columns / 64 + 1);
    for (int y = 0, row = 0; y < view.rows; ++y) {
        if (row != int(y / cell) + 1) {
            row = int(y / cell) + 1;
            std::fill(line.begin(), line.end(), 0);
            for (std::size_t column = 1; column + 1 < first_pixels.size(); ++column) {
                if (chosen(column, row)) {
                    set_between(line.data(), first_pixels[column], first_pixels[column + 1]);
                }
            }
        }
        __builtin_memcpy(&region.bits[std::size_t(y) * row_bytes], line.data(), row_bytes);
    }
    return region;
}

}  // namespace

// The shares of the picture's pixels that are set, and of its cells in which any is.
std::array<float, 2> filled_shares(const View& view, const u8* bits) {
    constexpr int SIDE = 1 << CELL_SHIFT, STEP = SAMPLED_BAND_ONE_IN * SIDE;
    int pixels = 0, cells = 0;
    for (int top = STEP / 2; top + SIDE <= view.rows; top += STEP) {
        const u8* band = bits + view.first_byte + top * view.row_bytes;
        for (int base = 0; base < view.columns; base += 64) {
            u64 any = 0;
            for (int line = 0; line < SIDE; ++line) {
                any |= pixels_from(view, band + line * view.row_bytes, base);
            }
            for (int step = 4; step; step /= 2) {
                any |= any >> step;
            }
            cells += bit_count(any & 0x0101010101010101);
            pixels += bit_count(pixels_from(view, band, base));
        }
    }
    const float share = STEP / (float(view.width) * view.height);
    return {pixels * share, cells * SIDE * share};
}

// Keeps the pixels that belong to a square of 3 x 3.
void despeckle(const View& view, u8* bits) {
    const int stride = (view.columns + 63) / 64 + 1, first = stride + 1, end = first + view.rows * stride;
    std::vector<u64> words(end + first), between(words.size());
    bits += view.first_byte;
    for (int row = 0; row < view.rows; ++row) {
        for (int base = 0; base < view.columns; base += 64) {
            words[first + row * stride + base / 64] = pixels_from(view, bits + row * view.row_bytes, base);
        }
    }
    auto morph = [=, a = words.data(), b = between.data()](auto join) {
        for (int n = first; n < end; ++n) {
            b[n] = join(a[n], join(a[n] << 1 | a[n - 1] >> 63, a[n] >> 1 | a[n + 1] << 63));
        }
        for (int n = first; n < end; ++n) {
            a[n] = join(b[n], join(b[n - stride], b[n + stride]));
        }
    };
    morph(std::bit_and<u64>());
    morph(std::bit_or<u64>());
    for (int row = 0; row < view.rows; ++row) {
        __builtin_memcpy(bits + row * view.row_bytes, &words[first + row * stride], (view.columns + 7) / 8);
    }
}

// For each view, the part of its silhouette that the bodies cover, and the region in which clutter abuts that.
std::vector<std::array<Region, 2>> cut_out(const Build& build, const std::vector<View>& views, const u8* bits,
                                           const std::vector<Runs>& bodies) {
    const std::vector<Points> surfaces = surfaces_of(bodies.data(), bodies.size());
    const Box box = box_of(bodies);
    std::vector<std::array<Region, 2>> regions;
    for (const View& whole : views) {
        const View view = around(whole, box);
        const Cover<u8> cover(build, view, surfaces);
        Region people = drawn(view, cover.cell_px(), [&](int column, int row) { return cover.marks_of(column, row); });
        for (int y = 0, row_bytes = (view.columns + 7) / 8; y < view.rows; ++y) {
            const u8* line = bits + view.first_byte + y * view.row_bytes;
            u8* own = &people.bits[std::size_t(y) * row_bytes];
            std::transform(own, own + row_bytes, line, own, std::bit_and<u8>());
        }
        const int stride = cover.column_count() + 2 * RIM_CELLS;
        std::vector<u8> abutted(stride * (cover.row_count() + 2 * RIM_CELLS));
        auto at = [&](int column, int row) -> u8& { return abutted[(row + RIM_CELLS) * stride + column + RIM_CELLS]; };
        cover.visit_outline([&](int column, int row, u8) {
            for (int step = -RIM_CELLS; step <= RIM_CELLS && cover.is_set(bits, column, row); ++step) {
                std::fill_n(&at(column - RIM_CELLS, row + step), 2 * RIM_CELLS + 1, 1);
            }
        });
        regions.push_back({std::move(people), drawn(view, cover.cell_px(), at)});
    }
    return regions;
}

// For each view and body: the cells just outside the body that no other covers, and how many are off the silhouette.
std::vector<std::array<int, 2>> free_outlines(const Build& build, const std::vector<View>& views, const u8* bits,
                                              const std::vector<Runs>& bodies) {
    const std::vector<Points> surfaces = surfaces_of(bodies.data(), bodies.size());
    const Box box = box_of(bodies);
    std::vector<std::array<int, 2>> counts(views.size() * bodies.size());
    for (std::size_t n = 0; n < views.size(); ++n) {
        const View view = around(views[n], box);
        const Cover<unsigned short> cover(build, view, surfaces);
        cover.visit_outline([&](int column, int row, u32 beside) {
            for (const bool free = !cover.is_set(bits, column, row); beside; beside &= beside - 1) {
                auto& [all, frees] = counts[n * bodies.size() + __builtin_ctz(beside)];
                ++all;
                frees += free;
            }
        });
    }
    return counts;
}
