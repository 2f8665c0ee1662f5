// Volumes as vertical runs. A body is about a thousand runs, so its components and cavities cost microseconds.
#include <algorithm>
#include <limits>

#include "../native/disjoint_sets.hpp"
#include "runs.hpp"

Columns::Columns(const Runs& runs) : box(box_of(runs)), stride(box.side(1) + 2), first((box.side(0) + 2) * stride + 1) {
    for (const Run& run : runs) {
        ++first[index(run.x, run.y) + 1];
    }
    std::partial_sum(first.begin(), first.end(), first.begin());
}

Box box_of(const Runs& runs) {
    typedef short Four __attribute__((vector_size(8), aligned(2), may_alias));
    Four low = (const Four&)runs[0], high = low;
    for (const Run& run : runs) {
        Four own = (const Four&)run;
        low = own < low ? own : low;
        high = own > high ? own : high;
    }
    return {{low[0], low[1], low[2]}, {high[0] + 1, high[1] + 1, high[3]}};
}

i64 voxel_count(const Runs& runs) {
    i64 count = 0;
    for (const Run& run : runs) {
        count += run.z1 - run.z0;
    }
    return count;
}

bool holds_all(const Runs& runs, const std::vector<Voxel>& voxels) {
    auto run = runs.begin();
    for (auto [x, y, z] : voxels) {
        while (run != runs.end() && key_of(run->x, run->y, run->z1) <= key_of(x, y, z)) {
            ++run;
        }
        if (run == runs.end() || key_of(run->x, run->y, run->z0) > key_of(x, y, z)) {
            return false;
        }
    }
    return true;
}

std::vector<int> order_of(const Block* blocks, int count) {
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    for (int Block::* axis : {&Block::z, &Block::y, &Block::x}) {
        int low = count ? blocks[0].*axis : 0, high = low;
        for (int n = 0; n < count; ++n) {
            low = least(low, blocks[n].*axis);
            high = most(high, blocks[n].*axis);
        }
        order = sorted_by(order, [&](int n) { return (blocks[n].*axis - low) >> 2; }, (high - low) / 4 + 1);
    }
    return order;
}

namespace {

// Of a square of 16 x 16 groups of four bits, in which a word is a row.
void transpose(u64 (&words)[16]) {
    constexpr u64 LOWER[4] = {0x0f0f0f0f0f0f0f0f, 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff};
    UNROLLED
    for (int level = 0; level < 4; ++level) {
        const int step = 1 << level;
        UNROLLED
        for (int n = 0; n < 16; ++n) {
            if (!(n & step)) {
                const u64 swapped = (words[n] >> 4 * step ^ words[n + step]) & LOWER[level];
                words[n + step] ^= swapped;
                words[n] ^= swapped << 4 * step;
            }
        }
    }
}

// Up to 15 blocks that stand one above the other, as a word for each column of voxels.
struct Stack {
    int x, y, z;
    u64 columns[16];
};

}  // namespace

Runs runs_of(const Block* blocks, const std::vector<int>& order) {
    Runs runs;
    runs.reserve(4 * order.size());
    std::vector<Stack> slab;  // Those at one x.
    for (auto next = order.begin(); next != order.end();) {
        slab.clear();
        for (const int x = blocks[*next].x; next != order.end() && blocks[*next].x == x;) {
            Stack& stack = slab.emplace_back(Stack{x, blocks[*next].y, blocks[*next].z, {}});
            for (; next != order.end(); ++next) {
                const Block& block = blocks[*next];
                if (block.x != x || block.y != stack.y || block.z - stack.z >= 60) {
                    break;
                }
                stack.columns[(block.z - stack.z) >> 2] = block.bits;
            }
            transpose(stack.columns);
        }
        for (int i = 0; i < 4; ++i) {
            for (std::size_t first = 0, last; first < slab.size(); first = last) {
                for (last = first + 1; last < slab.size() && slab[last].y == slab[first].y;) {
                    ++last;
                }
                for (int j = 0; j < 4; ++j) {
                    const short x = slab[first].x + i, y = slab[first].y + j;
                    int top = std::numeric_limits<int>::min();
                    for (std::size_t n = first; n < last; ++n) {
                        for (u64 bits = slab[n].columns[4 * i + j]; bits;) {
                            const u64 carried = bits + (bits & -bits);
                            const short z0 = slab[n].z + __builtin_ctzll(bits);
                            const short z1 = slab[n].z + __builtin_ctzll(carried);
                            bits &= carried;
                            if (z0 == top) {
                                runs.back().z1 = z1;
                            } else {
                                runs.push_back({x, y, z0, z1});
                            }
                            top = z1;
                        }
                    }
                }
            }
        }
    }
    return runs;
}

// The 26-connected components of at least `min_voxels`, largest first.
std::vector<Runs> split(const Runs& runs, i64 min_voxels) {
    int count = runs.size();
    DisjointSets sets(count);
    // Each run with the voxel above it, so that runs which touch overlap.
    std::vector<std::array<i64, 2>> spans(count + 1, {1ll << 61, 1ll << 61});
    for (int r = 0; r < count; ++r) {
        spans[r][0] = key_of(runs[r].x, runs[r].y, runs[r].z0);
        spans[r][1] = key_of(runs[r].x, runs[r].y, runs[r].z1);
    }

    // The runs are merged with themselves, moved by a column. Which list goes on cannot be predicted, so there is
    // no branch on it, and the four merges take turns.
    const i64 moves[4] = {key_of(0, -1, 0), key_of(-1, 1, 0), key_of(-1, 0, 0), key_of(-1, -1, 0)};
    int moved[4] = {}, fixed[4] = {};
    for (int left = 2 * count; left > 0; left -= 64) {
        int pairs[4 * 64][2], found = 0;
        for (int step = 0; step < least(left, 64); ++step) {
            UNROLLED
            for (int m = 0; m < 4; ++m) {
                auto [low, high] = spans[moved[m]];
                auto [other_low, other_high] = spans[fixed[m]];
                pairs[found][0] = moved[m];
                pairs[found][1] = fixed[m];
                bool ends_first = high + moves[m] <= other_high;
                found += (low + moves[m] <= other_high) & (other_low <= high + moves[m]);
                moved[m] += ends_first;
                fixed[m] += !ends_first;
            }
        }
        for (int n = 0; n < found; ++n) {
            sets.adopt(pairs[n][0], pairs[n][1]);
        }
        for (int n = 0; n < found; ++n) {
            sets.join(pairs[n][0], pairs[n][1]);
        }
    }
    std::vector<i64> voxels(count);
    for (int r = 0; r < count; ++r) {
        voxels[sets.leader[r] = sets.leader[sets.leader[r]]] += runs[r].z1 - runs[r].z0;
    }
    std::vector<int> leaders, place(count, -1);
    for (int r = 0; r < count; ++r) {
        if (voxels[r] >= most(min_voxels, 1ll)) {
            leaders.push_back(r);
        }
    }
    std::stable_sort(leaders.begin(), leaders.end(), [&](int a, int b) { return voxels[a] > voxels[b]; });
    for (std::size_t n = 0; n < leaders.size(); ++n) {
        place[leaders[n]] = n;
    }
    std::vector<Runs> components(leaders.size());
    for (int r = 0; r < count; ++r) {
        if (int n = place[sets.leader[r]]; n >= 0) {
            components[n].push_back(runs[r]);
        }
    }
    return components;
}

// Closes each gap between two runs of a column from which no 6-connected path leads out, if the whole cavity has
// at most `largest` voxels. With `flat`, the runs are a picture at one x, and no path leaves its plane.
Runs fill_cavities(const Runs& runs, bool flat, i64 largest) {
    if (runs.empty()) {
        return {};
    }
    int count = runs.size(), gap_count = 0;
    std::vector<int> over_gaps(count);  // Gap r lies under run r. Run 0 has none, so gap 0 stands for the outside.
    for (int r = 1; r < count; ++r) {
        over_gaps[gap_count] = r;
        gap_count += (runs[r].x == runs[r - 1].x) & (runs[r].y == runs[r - 1].y);
    }
    over_gaps.resize(gap_count);
    Columns columns(runs);
    DisjointSets gaps(count);
    const int sides[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    for (int r : over_gaps) {
        int z0 = runs[r - 1].z1, z1 = runs[r].z0;
        for (auto [dx, dy] : sides) {
            if (flat && dx) {
                continue;
            }
            int begin = columns.begin(runs[r].x + dx, runs[r].y + dy);
            int end = columns.end(runs[r].x + dx, runs[r].y + dy);
            if (begin == end || z0 < runs[begin].z0 || z1 > runs[end - 1].z1) {
                gaps.join(r, 0);
                break;  // Any neighbour that is not open by itself will join this one.
            }
            for (int other = begin + 1; other < end; ++other) {
                if (runs[other - 1].z1 < z1 && z0 < runs[other].z0) {
                    gaps.join(r, other);
                }
            }
        }
    }
    std::vector<i64> sizes(count);
    for (int r : over_gaps) {
        sizes[gaps.find(r)] += runs[r].z0 - runs[r - 1].z1;
    }
    Runs filled;
    filled.reserve(count);
    int copied = 0;
    for (int r : over_gaps) {
        if (gaps.find(r) == 0 || sizes[gaps.find(r)] > largest) {
            continue;
        }
        filled.insert(filled.end(), runs.begin() + copied, runs.begin() + r);
        filled.back().z1 = runs[r].z1;
        copied = r + 1;
    }
    filled.insert(filled.end(), runs.begin() + copied, runs.end());
    return filled;
}

void Bodies::add(const Runs& hull) {
    for (const Runs& part : split(hull, min_voxels)) {
        if (admits(part)) {
            found.push_back(fill_cavities(part));
        } else {
            oversized = true;
        }
    }
}
