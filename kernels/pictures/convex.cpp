// The convex outline of a packed mask, without its specks.
#include <algorithm>
#include <numeric>

#include "pictures.hpp"

namespace {

struct Span {
    int row, first, last;
};

std::vector<Span> spans_of(const u8* bits, int columns, int rows) {
    std::vector<Span> spans;
    int row_bytes = (columns + 7) / 8;
    for (int row = 0; row < rows; ++row) {
        int first = 0, inside = 0;
        for (int byte = 0; byte <= row_bytes; ++byte) {
            int pixels = byte < row_bytes ? bits[long(row) * row_bytes + byte] : 0;
            for (int edges = (pixels ^ (pixels << 1 | inside)) & 255; edges; edges &= edges - 1) {
                int column = 8 * byte + __builtin_ctz(edges);
                if (inside && first < columns) {
                    spans.push_back({row, first, least(column, columns) - 1});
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
    std::vector<int> parents(spans.size());
    std::iota(parents.begin(), parents.end(), 0);
    auto root = [&](int n) {
        while (parents[n] != n) {
            n = parents[n] = parents[parents[n]];
        }
        return n;
    };
    for (int n = 0, above = 0; n < int(spans.size()); ++n) {
        auto [row, first, last] = spans[n];
        while (spans[above].row < row - 1 || (spans[above].row < row && spans[above].last < first - 1)) {
            ++above;
        }
        for (int m = above; spans[m].row < row && spans[m].first <= last + 1; ++m) {
            int part = root(m);
            parents[root(n)] = part;
        }
    }
    for (int n = 0; n < int(spans.size()); ++n) {
        parents[n] = root(n);
    }
    return parents;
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
    std::vector<Pixel> ends, corners;
    for (std::size_t n = 0; n < spans.size(); ++n) {
        if (areas[parts[n]] >= least_share * largest) {
            ends.insert(ends.end(), {{spans[n].first, spans[n].row}, {spans[n].last, spans[n].row}});
        }
    }
    for (int side = 0; side < 2 && !ends.empty(); ++side) {
        std::size_t kept = corners.size();
        for (Pixel next : ends) {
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
        std::reverse(ends.begin(), ends.end());
    }
    return corners;
}
