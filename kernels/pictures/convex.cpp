// The convex outline of a packed mask, without its specks.
#include <algorithm>
#include <cstring>

#include "../native/disjoint_sets.hpp"
#include "pictures.hpp"

namespace {

struct Span {
    int row, first, last;
};

std::vector<Span> spans_of(const u8* bits, int columns, int rows) {
    std::vector<Span> spans;
    spans.reserve(2 * rows);
    const std::size_t row_bytes = (columns + 7) / 8, size = rows * row_bytes;
    for (int row = 0; row < rows; ++row) {
        int first = 0, inside = 0;
        for (int start = 0; start <= columns; start += 64) {
            const std::size_t at = row * row_bytes + start / 8;
            u64 pixels = 0;
            if (at + sizeof pixels <= size) {
                std::memcpy(&pixels, bits + at, sizeof pixels);
            } else {
                std::copy(bits + at, bits + size, reinterpret_cast<u8*>(&pixels));
            }
            pixels &= columns - start < 64 ? (1ull << (columns - start)) - 1 : ~0ull;
            for (u64 edges = pixels ^ (pixels << 1 | inside); edges; edges &= edges - 1) {
                int column = start + __builtin_ctzll(edges);
                if (inside) {
                    spans.push_back({row, first, column - 1});
                }
                first = column;
                inside ^= 1;
            }
        }
    }
    return spans;
}

// For each span, one that stands for its connected part.
std::vector<int> parts_of(const std::vector<Span>& spans) {
    DisjointSets parts(spans.size());
    for (int n = 0, above = 0; n < int(spans.size()); ++n) {
        auto [row, first, last] = spans[n];
        while (spans[above].row < row - 1 || (spans[above].row < row && spans[above].last < first - 1)) {
            ++above;
        }
        for (int m = above; spans[m].row < row && spans[m].first <= last + 1; ++m) {
            parts.join(n, m);
        }
    }
    for (int n = 0; n < int(spans.size()); ++n) {
        parts.leader[n] = parts.find(n);
    }
    return std::move(parts.leader);
}

}  // namespace

// Andrew's monotone chain. The spans' ends are in order already, by row and then by column.
std::vector<Pixel> convex_outline(const u8* bits, int columns, int rows, float least_share) {
    std::vector<Span> spans = spans_of(bits, columns, rows);
    std::vector<int> parts = parts_of(spans), areas(spans.size());
    int largest = 0;
    for (std::size_t n = 0; n < spans.size(); ++n) {
        largest = most(largest, areas[parts[n]] += spans[n].last - spans[n].first + 1);
    }
    std::vector<Pixel> lefts, rights, corners;  // Only a row's outermost pixels can be corners.
    for (std::size_t n = 0; n < spans.size(); ++n) {
        if (areas[parts[n]] >= least_share * largest) {
            if (lefts.empty() || lefts.back().y != spans[n].row) {
                lefts.push_back({spans[n].first, spans[n].row});
                rights.emplace_back();
            }
            rights.back() = {spans[n].last, spans[n].row};
        }
    }
    if (lefts.empty()) {
        return corners;
    }
    lefts.push_back(rights.back());
    std::reverse(rights.begin(), rights.end());
    rights.push_back(lefts.front());
    for (const std::vector<Pixel>* side : {&lefts, &rights}) {
        std::size_t kept = corners.size();
        for (Pixel next : *side) {
            while (corners.size() >= kept + 2) {
                Pixel a = corners[corners.size() - 2], b = corners.back();
                if ((b.x - a.x) * (next.y - a.y) < (b.y - a.y) * (next.x - a.x)) {
                    break;
                }
                corners.pop_back();
            }
            corners.push_back(next);
        }
        corners.pop_back();
    }
    return corners;
}
