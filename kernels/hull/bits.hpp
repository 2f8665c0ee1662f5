// Words of pixels and of voxels, and volumes as bits in a box, for growing and shrinking them.
#pragma once
#include <algorithm>
#include <functional>

#include "runs.hpp"

// The bits from `first` to before `last`, of those that a word has. There must be some.
inline u64 bits_between(int first, int last) {
    return ~0ull << most(first, 0) & ~0ull >> most(64 - last, 0);
}

// Sets the bits from `first` to before `last`, which is greater.
inline void set_between(u64* words, int first, int last) {
    for (int base = first & ~63; base < last; base += 64) {
        words[base >> 6] |= bits_between(first - base, last - base);
    }
}

// The 64 pixels of a silhouette's row from `base` on.
inline u64 pixels_from(const View& view, const u8* row, int base) {
    return word_from(row + base / 8) & bits_between(0, view.columns - base);
}

// A bit a voxel, with an empty border.
class Bits {
    Box box;
    int y_step, x_step;
    std::vector<u64> words;

    int column(int x, int y) const { return (x - box.low[0] + 1) * x_step + (y - box.low[1]) * y_step; }

    // Grows or shrinks by one voxel along each axis in turn, which is by a cube.
    template <class Join>
    Bits morphed(Join join) const {
        Bits result(box), between(box);
        const int first = x_step, end = words.size() - x_step;
        const u64* given = words.data();
        u64* a = result.words.data();
        u64* b = between.words.data();
        for (int n = first; n < end; ++n) {
            a[n] = join(given[n], join(given[n] << 1 | given[n - 1] >> 63, given[n] >> 1 | given[n + 1] << 63));
        }
        for (int n = first, step = y_step; n < end; ++n) {
            b[n] = join(a[n], join(a[n - step], a[n + step]));
        }
        for (int n = first, step = x_step; n < end; ++n) {
            a[n] = join(b[n], join(b[n - step], b[n + step]));
        }
        return result;
    }

    // The parts of some runs in the box where its bits differ from those of `flip`.
    Runs differing(const Runs& whole, u64 flip) const {
        Runs runs;
        runs.reserve(whole.size());
        for (const Run& run : whole) {
            const u64* own = &words[column(run.x, run.y)];
            const int first = run.z0 - box.low[2], last = run.z1 - box.low[2];
            int top = -1;
            for (int base = first & ~63; base < last; base += 64) {
                for (u64 bits = (own[base >> 6] ^ flip) & bits_between(first - base, last - base); bits;) {
                    const u64 carried = bits + (bits & -bits);
                    const int z0 = base + __builtin_ctzll(bits), z1 = base + (carried ? __builtin_ctzll(carried) : 64);
                    bits &= carried;
                    if (z0 == top) {
                        runs.back().z1 = z1 + box.low[2];
                    } else {
                        runs.push_back({run.x, run.y, short(z0 + box.low[2]), short(z1 + box.low[2])});
                    }
                    top = z1;
                }
            }
        }
        return runs;
    }

public:
    // Of the runs, it takes what is in the box.
    explicit Bits(const Box& box, const Runs& runs = {})
        : box(box), y_step(box.side(2) / 64 + 1), x_step(box.side(1) * y_step), words((box.side(0) + 2) * x_step) {
        auto run = std::partition_point(runs.begin(), runs.end(), [&](const Run& run) { return run.x < box.low[0]; });
        for (; run != runs.end() && run->x < box.high[0]; ++run) {
            const int first = most(run->z0 - box.low[2], 0), last = least(run->z1 - box.low[2], box.side(2));
            if (run->y >= box.low[1] && run->y < box.high[1] && first < last) {
                set_between(&words[column(run->x, run->y)], first, last);
            }
        }
    }

    void set(Voxel voxel) {
        const int z = voxel.z - box.low[2];
        words[column(voxel.x, voxel.y) + (z >> 6)] |= 1ull << (z & 63);
    }
    void add_where(const Bits& more, const Bits& allowed) {
        for (std::size_t n = 0, end = words.size(); n < end; ++n) {
            words[n] |= more.words[n] & allowed.words[n];
        }
    }

    Bits grown() const { return morphed(std::bit_or<u64>()); }
    Bits shrunk() const { return morphed(std::bit_and<u64>()); }
    // Of runs that lie in the box.
    Runs held_of(const Runs& whole) const { return differing(whole, 0); }
    Runs lacking_of(const Runs& whole) const { return differing(whole, ~0ull); }
};
