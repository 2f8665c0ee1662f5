// The search from one cube around the room to blocks, for vector_build.cpp.
#pragma once
#include "blocks.hpp"

namespace {

constexpr int FAN = LANES > 8 ? 4 : 2;           // A cube is cut into so many along each axis: enough to fill a vector.
constexpr int BROODS = FAN * FAN * FAN / LANES;  // Vectors needed for its children.
constexpr int GROUP = 32 / BROODS;               // Cubes whose children go through each step together.

template <bool VALUE>
struct Known {
    constexpr operator bool() const { return VALUE; }
};

// The summed-area table of `cell_value`. Writes up to 15 words past the table, and reads up to 15 bytes past a line.
void sum_cells(const View& view, const u8* bits, u32* table) {
    auto running_sums = [](auto flags) {
        typedef u64 Halves __attribute__((vector_size(16)));
        constexpr u64 ONES = 0x0101010101010101;
        const Halves halves = (Halves)flags & ONES;
        const u64 low = halves[0] * ONES;
        return (SixteenBytes)Halves{low, (halves[1] + (low >> 56)) * ONES};
    };
    const int columns = cell_columns(view), stride = columns + 1, rows = view.rows;
    __builtin_memset(table, 0, stride * sizeof(u32));
    for (int row = 0; row < rows; row += 8, table += stride, bits += 8 * columns) {
        const int lines = least(8, rows - row);
        u32 sum = table[stride] = 0;
        for (int first = 0; first < columns; first += 16) {
            SixteenBytes some{}, every = lines == 8 ? ~SixteenBytes{} : SixteenBytes{};
            UNROLLED
            for (int line = 0; line < 8; ++line) {
                SixteenBytes pixels;
                __builtin_memcpy(&pixels, bits + (line < lines ? line : 0) * columns + first, sizeof pixels);
                some |= pixels;
                every &= pixels;
            }
            const SixteenBytes anys = running_sums(some != 0), alls = running_sums(every == 0xff);
            UNROLLED
            for (int c = 0; c < 16; c += LANES) {
                u32* above = table + 1 + first + c;
                store(above + stride, load(above) + sum + widened(anys, c) + (widened(alls, c) << 16));
            }
            sum += anys[15] + (alls[15] << 16);
        }
    }
}

struct Parent {
    Cube cube;
    u64 inside;   // A bit for each view whose picture is known to hold the whole cube.
    u64 hopeful;  // And for each undecided one on whose silhouette some of it may lie.
};

// A vector of a cube's children, and what the views have said of them.
struct Children {
    Floats x, y, z;  // Their centres.
    Ints hits, misses, hopes;
    Counts undecided[2], inside[2], hopeful[2];
    u64 alive;
};

// Some cubes of one size, while their children are being judged.
struct Family {
    const Parent* parents;
    int count;
    float half;          // From a child's centre to its outermost voxels.
    u64 unasked[GROUP];  // Of each parent's undecided views.
    Children children[GROUP * BROODS];
};

SHARED void split_cubes(const Rule& rule, int side, Family& family) {
    family.half = (side - 1) * 0.5f;
    for (int n = 0; n < family.count * BROODS; ++n) {
        const Cube& cube = family.parents[n / BROODS].cube;
        Ints child = children_of(n % BROODS);
        Ints x = cube.x + child / (FAN * FAN) * side;
        Ints y = cube.y + child / FAN % FAN * side;
        Ints z = cube.z + child % FAN * side;
        Ints beyond = (x >= rule.high[0]) | (y >= rule.high[1]) | (z >= rule.high[2]);
        Children& children = family.children[n];
        children.x = to_float(x) + family.half;
        children.y = to_float(y) + family.half;
        children.z = to_float(z) + family.half;
        children.hits = Ints{} + cube.hits;
        children.misses = cube.misses + (beyond & (rule.max_misses + 1));
        children.hopes = Ints{};
        for (int word = 0; word < 2; ++word) {
            children.undecided[word] = children.inside[word] = children.hopeful[word] = Counts{};
        }
        children.alive = lane_bits(~beyond);
        family.unasked[n / BROODS] = cube.undecided;
    }
}

// Asks a view about the living children of the cubes that still need it; with `only_hopeful`, that have hopes of it.
__attribute__((noinline)) void ask_view(const Carving& job, int v, bool only_hopeful, Family& family) {
    const View view = job.views[v];
    const Rule rule = job.rule;
    int inner[GROUP * BROODS], outer[GROUP * BROODS], inner_count = 0, outer_count = 0;
    for (int p = 0; p < family.count; ++p) {
        const Parent& parent = family.parents[p];
        const u64 asking = family.unasked[p] >> v & (parent.hopeful >> v | !only_hopeful) & 1;
        const u64 inside = parent.inside >> v & 1;
        family.unasked[p] ^= asking << v;
        for (int n = p * BROODS; n < (p + 1) * BROODS; ++n) {
            const int alive = asking & (family.children[n].alive != 0);
            inner[inner_count] = outer[outer_count] = n;
            inner_count += alive & inside;
            outer_count += alive & ~inside;
        }
    }
    auto ask = [&](auto inside, const int* some, int count) __attribute__((always_inline)) {
        Footprint<Floats> prints[GROUP * BROODS];
        for (int n = 0; n < count; ++n) {
            const Children& children = family.children[some[n]];
            prints[n] = footprint_of<bool(decltype(inside){})>(view, children.x, children.y, children.z, family.half);
        }
        for (int n = 0; n < count; ++n) {
            Children& children = family.children[some[n]];
            Footprint<Floats> print = prints[n];
            if (inside) {
                print.ahead = print.within = Ints{} - 1;
                print.outside = Ints{};
            }
            auto verdict = judge<Ints>(view, job.cells, print);
            const u32 bit = 1u << (v & 31);
            children.hits -= verdict.full;
            children.misses -= verdict.empty;
            children.hopes -= verdict.hopeful;
            children.undecided[v >> 5] |= (Counts)verdict.unsure & bit;
            children.inside[v >> 5] |= (Counts)print.within & bit;
            children.hopeful[v >> 5] |= (Counts)verdict.hopeful & bit;
            const int p = some[n] / BROODS;
            const int to_come = __builtin_popcountll(family.unasked[p] & family.parents[p].hopeful);
            children.alive = lane_bits((children.misses <= rule.max_misses) &
                                       (children.hits + children.hopes >= rule.min_hits - to_come));
        }
    };
    ask(Known<false>{}, outer, outer_count);
    ask(Known<true>{}, inner, inner_count);
}

// Asks each undecided view about the children, of side `side`, of each cube, and descends into the survivors.
void carve_cubes(Carving& job, Batch& batch, const Parent* parents, int count, int side) {
    Family family;
    family.parents = parents;
    family.count = count;
    split_cubes(job.rule, side, family);
    // The hopeful views come first. Where few cameras look, it is for lack of those that a cube is ruled out.
    for (int round = 0; round < 2; ++round) {
        u64 views = 0;
        for (int p = 0; p < count; ++p) {
            views |= family.unasked[p] & (round ? ~0ull : parents[p].hopeful);
        }
        for (; views; views &= views - 1) {
            ask_view(job, __builtin_ctzll(views), round == 0, family);
        }
    }

    Parent survivors[GROUP];
    int waiting = 0;
    for (int n = 0; n < count * BROODS && job.found <= job.capacity; ++n) {
        const Children& children = family.children[n];
        for (u64 alive = children.alive; alive; alive &= alive - 1) {
            const int l = __builtin_ctzll(alive);
            auto views_of = [l](const Counts* halves) { return halves[0][l] | u64(halves[1][l]) << 32; };
            auto first_of = [&](const Floats& centres) { return int(centres[l] - family.half); };
            Cube child{first_of(children.x),    first_of(children.y),      first_of(children.z),
                       short(children.hits[l]), short(children.misses[l]), views_of(children.undecided)};
            if (side == 4) {
                add_block(job, batch, child, views_of(children.inside));
            } else {
                survivors[waiting++] = {child, views_of(children.inside), views_of(children.hopeful)};
            }
            if (waiting == GROUP) {
                carve_cubes(job, batch, survivors, waiting, side / FAN);
                waiting = 0;
            }
        }
    }
    if (waiting) {
        carve_cubes(job, batch, survivors, waiting, side / FAN);
    }
}

void carve(Carving& job) {
    for (int v = 0; v < job.view_count; ++v) {
        sum_cells(job.views[v], job.bits + job.views[v].first_byte, job.cells + job.views[v].first_cell);
    }
    Batch batch;
    Parent root{root_cube(job.rule, job.view_count), 0, ~0ull};
    carve_cubes(job, batch, &root, 1, root_side(job.rule) / FAN);
    carve_batch(job, batch);
}

}  // namespace
