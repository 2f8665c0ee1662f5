// Bertrand and Couprie's critical-kernel thinning as boolean circuits, for CPU and GPU alike.
//
// A 64-bit word is a horizontal tile of 8 x 8 voxels, voxel (x, y) at bit 8 x + y. The tiles of a column
// follow one another along z, so a vector of words W is a stack of tiles and a step in z is a load.
// Every test reads a voxel's 3 x 3 x 3 neighbourhood and runs on all the voxels of W at once.
#pragma once
#include "../native/scalar.hpp"

// The planes of a volume under thinning, each of one bit a voxel. X is the object and K the voxels that
// stay for good. A pass starts from the voxels that are not candidates for deletion (X less P in the
// literature) and adds to them clique by clique; AFTER_CORNERS is then the next X.
enum Plane { X, K, Z, AFTER_VOXELS, AFTER_FACES, AFTER_EDGES, AFTER_CORNERS, FIRST_AGE };
constexpr int MAX_PERSISTENCE = 8;

// The voxels (x, y, z) for z0 <= z < z1. A volume is a list of runs in (x, y, z0) order, none touching another.
struct Run {
    short x, y, z0, z1;
};
struct Voxel {
    short x, y, z;
};

// There is an empty tile on every side of the object.
struct Layout {
    int x, y, z;                     // The first word's first voxel.
    int x_step, y_step, plane_step;  // In words.
};

SHARED int word_of(const Layout& layout, int x, int y, int z) {
    return ((x - layout.x) >> 3) * layout.x_step + ((y - layout.y) >> 3) * layout.y_step + z - layout.z;
}
SHARED u64 bit_of(const Layout& layout, int x, int y) {
    return 1ull << (((x - layout.x) & 7) * 8 + ((y - layout.y) & 7));
}
SHARED Voxel voxel_of(const Layout& layout, int word, int bit) {
    return {short(layout.x + word / layout.x_step * 8 + bit / 8),
            short(layout.y + word % layout.x_step / layout.y_step * 8 + bit % 8),
            short(layout.z + word % layout.y_step)};
}

template <class W>
struct Around {
    W at[3][3][3];
};

// The neighbour at (a, b, c) on axes turned so that `a` runs along `axis`.
template <class W>
SHARED W turned(const Around<W>& n, int axis, int a, int b, int c) {
    return axis == 0 ? n.at[a + 1][b + 1][c + 1] : axis == 1 ? n.at[c + 1][a + 1][b + 1] : n.at[b + 1][c + 1][a + 1];
}

// Whether the neighbour at that offset comes before the voxel in (x, y, z) order.
SHARED bool earlier(int axis, int a, int b, int c) {
    return (axis == 0 ? 9 * a + 3 * b + c : axis == 1 ? 9 * c + 3 * a + b : 9 * b + 3 * c + a) < 0;
}

// The bits from BIT on of two words end to end, which is a step in x; and of each two bytes, which is a step in y.
template <int BIT, class W>
SHARED W straddle(W low, W high) {
    return low >> BIT | high << (64 - BIT);
}
template <int BIT, class W>
SHARED W straddle_bytes(W low, W high) {
    constexpr u64 LOW = 0x0101010101010101ull * (0xff >> BIT);
    return (low >> BIT & LOW) | (high << (8 - BIT) & ~LOW);
}

template <class W>
SHARED Around<W> look_around(const u64* word, const Layout& layout) {
    Around<W> n;
    UNROLLED
    for (int z = 0; z < 3; ++z) {
        W row[3][3];
        UNROLLED
        for (int y = 0; y < 3; ++y) {
            const u64* tile = word + (y - 1) * layout.y_step + z - 1;
            W here = load(tile, W{});
            row[0][y] = straddle<56>(load(tile - layout.x_step, W{}), here);
            row[1][y] = here;
            row[2][y] = straddle<8>(here, load(tile + layout.x_step, W{}));
        }
        UNROLLED
        for (int x = 0; x < 3; ++x) {
            n.at[x][0][z] = straddle_bytes<7>(row[x][0], row[x][1]);
            n.at[x][1][z] = row[x][1];
            n.at[x][2][z] = straddle_bytes<1>(row[x][1], row[x][2]);
        }
    }
    return n;
}

template <class W>
SHARED void add(W a, W b, W c, W& sum, W& carry) {
    sum = a ^ b ^ c;
    carry = (a & b) | (c & (a | b));
}

// A count that stops at three.
template <class W>
struct Tally {
    W one, two, three;
};
template <class W>
SHARED void count(Tally<W>& tally, W bit) {
    tally.three |= tally.two & bit;
    tally.two |= tally.one & bit;
    tally.one |= bit;
}

// Simple voxels (T = 1, B = 1) and isthmuses (T = 2, B = 1).
//
// Call a face, edge or corner of the voxel open if no other object voxel touches it. B is the number of
// groups that open edges make of the open faces. Where B = 1, Euler's formula on the voxel's surface
// gives T = 2 - faces + edges - corners.
template <class W>
SHARED void classify(const Around<W>& n, W& simple, W& isthmus) {
    // Four side faces in circular order, the upright edge after each, and the edges above and below each.
    const int side_x[4] = {2, 1, 0, 1};
    const int side_y[4] = {1, 2, 1, 0};
    const int next_x[4] = {2, 0, 0, 2};
    const int next_y[4] = {2, 2, 0, 0};
    W top = ~n.at[1][1][2];
    W bottom = ~n.at[1][1][0];
    W side[4];
    W upright[4];
    W upper[4];
    W lower[4];
    UNROLLED
    for (int s = 0; s < 4; ++s) {
        side[s] = ~n.at[side_x[s]][side_y[s]][1];
        upper[s] = side[s] & top & ~n.at[side_x[s]][side_y[s]][2];
        lower[s] = side[s] & bottom & ~n.at[side_x[s]][side_y[s]][0];
    }
    // An open corner cancels one of its edges, and an open upper edge its side face, leaving 14 terms:
    // T = (closed terms) - 4.
    W term[14];
    UNROLLED
    for (int s = 0; s < 4; ++s) {
        int t = (s + 1) & 3;
        upright[s] = side[s] & side[t] & ~n.at[next_x[s]][next_y[s]][1];
        term[s] = upright[s] & ~(upper[s] & upper[t] & ~n.at[next_x[s]][next_y[s]][2]);
        term[4 + s] = lower[s] & ~(upright[s] & lower[t] & ~n.at[next_x[s]][next_y[s]][0]);
        term[8 + s] = ~side[s] | upper[s];
    }
    term[12] = ~top;
    term[13] = ~bottom;
    W ones = term[0], carry[7], twos, fours[3];
    UNROLLED
    for (int t = 0; t < 6; ++t) {
        add(ones, term[2 * t + 1], term[2 * t + 2], ones, carry[t]);
    }
    carry[6] = ones & term[13];
    ones ^= term[13];
    twos = carry[0];
    UNROLLED
    for (int t = 0; t < 3; ++t) {
        add(twos, carry[2 * t + 1], carry[2 * t + 2], twos, fours[t]);
    }
    W four = fours[0] ^ fours[1] ^ fours[2];  // T is at most 8, so three bits tell 1 and 2 from the rest.

    // Take the faces away one by one, joining their neighbours. A face with none left is a group's last.
    auto through_caps = [&](int s, int t) { return (upper[s] & upper[t]) | (lower[s] & lower[t]); };
    W j01 = upright[0] | through_caps(0, 1);
    W j02 = through_caps(0, 2);
    W j03 = upright[3] | through_caps(0, 3);
    W j12 = upright[1] | through_caps(1, 2) | (j01 & j02);
    W j13 = through_caps(1, 3) | (j01 & j03);
    W j23 = upright[2] | through_caps(2, 3) | (j02 & j03) | (j12 & j13);
    Tally<W> groups{side[3], W{}, W{}};
    count(groups, side[2] & ~j23);
    count(groups, side[1] & ~(j12 | j13));
    count(groups, side[0] & ~(j01 | j02 | j03));
    count(groups, top & ~(upper[0] | upper[1] | upper[2] | upper[3]));
    count(groups, bottom & ~(lower[0] | lower[1] | lower[2] | lower[3]));

    W candidate = n.at[1][1][1] & groups.one & ~groups.two & four;
    simple = candidate & ones & ~twos;
    isthmus = candidate & twos & ~ones;
}

// How often the ring around the face between a voxel and its neighbour at `a` on an axis is entered.
template <class W>
SHARED Tally<W> crossings_around(const Around<W>& x, int axis, int a) {
    const int ring_b[8] = {1, 1, 0, -1, -1, -1, 0, 1};
    const int ring_c[8] = {0, 1, 1, 1, 0, -1, -1, -1};
    W ring[8];
    UNROLLED
    for (int r = 0; r < 8; ++r) {
        ring[r] = turned(x, axis, 0, ring_b[r], ring_c[r]) | turned(x, axis, a, ring_b[r], ring_c[r]);
    }
    Tally<W> crossings{};
    UNROLLED
    for (int r = 0; r < 8; r += 2) {
        count(crossings, ~ring[r] & (ring[r + 1] | ring[(r + 2) & 7]));
    }
    return crossings;
}

// The three functions below return the candidates that a crucial clique saves from deletion: all its
// voxels in the symmetric scheme, else its first. `x` is the object, and `kept` its non-candidates.

template <bool SYMMETRIC, class W>
SHARED W saved_by_faces(const Around<W>& x, const Around<W>& kept, W& isthmus) {
    W saved{};
    UNROLLED
    for (int axis = 0; axis < 3; ++axis) {
        UNROLLED
        for (int a = SYMMETRIC ? -1 : 1; a <= 1; a += 2) {
            Tally<W> crossings = crossings_around(x, axis, a);
            W pair = turned(x, axis, a, 0, 0) & ~turned(kept, axis, a, 0, 0);
            saved |= pair & (~crossings.one | crossings.two);
            if (SYMMETRIC) {
                isthmus |= pair & crossings.two & ~crossings.three;
            }
        }
    }
    return saved;
}

template <bool SYMMETRIC, class W>
SHARED W saved_by_edges(const Around<W>& x, const Around<W>& kept, W& isthmus) {
    W saved{};
    UNROLLED
    for (int axis = 0; axis < 3; ++axis) {
        UNROLLED
        for (int square = 0; square < 4; ++square) {
            int b = (square & 2) - 1, c = (square & 1) * 2 - 1;
            if (!SYMMETRIC && earlier(axis, 0, b, c)) {
                continue;  // The clique always holds an earlier voxel.
            }
            auto square_at = [&](int a) {
                return turned(x, axis, a, 0, 0) | turned(x, axis, a, b, 0) | turned(x, axis, a, 0, c) |
                       turned(x, axis, a, b, c);
            };
            W along_b = turned(x, axis, 0, b, 0);
            W along_c = turned(x, axis, 0, 0, c);
            W across = turned(x, axis, 0, b, c);
            bool b_first = !SYMMETRIC && earlier(axis, 0, b, 0);
            bool c_first = !SYMMETRIC && earlier(axis, 0, 0, c);
            W barred = (b_first ? along_b : turned(kept, axis, 0, b, 0)) |
                       (c_first ? along_c : turned(kept, axis, 0, 0, c)) | turned(kept, axis, 0, b, c);
            W clique = (b_first || c_first ? across : across | (along_b & along_c)) & ~barred;
            W above = square_at(1), below = square_at(-1);
            saved |= clique & ~(above ^ below);
            if (SYMMETRIC) {
                isthmus |= clique & above & below;
            }
        }
    }
    return saved;
}

template <bool SYMMETRIC, class W>
SHARED W saved_by_corners(const Around<W>& x, const Around<W>& kept) {
    W saved{};
    UNROLLED
    for (int corner = SYMMETRIC ? 0 : 4; corner < 8; ++corner) {
        W far_layer[3] = {}, barred{};
        UNROLLED
        for (int cell = 1; cell < 8; ++cell) {
            int a = cell & 4 ? (corner & 4 ? 1 : -1) : 0;
            int b = cell & 2 ? (corner & 2 ? 1 : -1) : 0;
            int c = cell & 1 ? (corner & 1 ? 1 : -1) : 0;
            W voxel = turned(x, 0, a, b, c);
            bool must_be_empty = !SYMMETRIC && earlier(0, a, b, c);
            barred |= must_be_empty ? voxel : turned(kept, 0, a, b, c);
            if (a && !must_be_empty) {
                far_layer[0] |= voxel;
            }
            if (b && !must_be_empty) {
                far_layer[1] |= voxel;
            }
            if (c && !must_be_empty) {
                far_layer[2] |= voxel;
            }
        }
        bool implied = !SYMMETRIC && !(corner & 2);  // Only the far layer in x is left to fill the one in y.
        saved |= (implied ? far_layer[1] : far_layer[0] & far_layer[1]) & far_layer[2] & ~barred;
    }
    return saved;
}

template <class W>
SHARED W& in_plane(u64* word, const Layout& layout, int plane) {
    return *(W*)(word + plane * layout.plane_step);
}

// One of the four stages of a pass, named by the plane that it writes, on the tiles at `word` of plane X.
// A stage must be finished everywhere before the next begins.
template <int STAGE, bool SYMMETRIC, class W>
SHARED void thin_stage(u64* word, const Layout& layout) {
    W object = in_plane<W>(word, layout, X), isthmus{};
    W kept = in_plane<W>(word, layout, STAGE == AFTER_VOXELS ? K : STAGE - 1);
    W candidates = object & ~kept;
    if (any_lane(candidates)) {
        Around<W> x = look_around<W>(word, layout);
        if constexpr (STAGE == AFTER_VOXELS) {
            W simple;
            classify(x, simple, isthmus);
            kept |= candidates & ~simple;
        } else {
            Around<W> before = look_around<W>(word + (STAGE - 1) * layout.plane_step, layout);
            if constexpr (STAGE == AFTER_FACES) {
                kept |= candidates & saved_by_faces<SYMMETRIC>(x, before, isthmus);
            }
            if constexpr (STAGE == AFTER_EDGES) {
                kept |= candidates & saved_by_edges<SYMMETRIC>(x, before, isthmus);
            }
            if constexpr (STAGE == AFTER_CORNERS) {
                kept |= candidates & saved_by_corners<SYMMETRIC>(x, before);
            }
        }
    }
    in_plane<W>(word, layout, STAGE) = kept;
    if (STAGE == AFTER_VOXELS) {
        in_plane<W>(word, layout, Z) = isthmus & candidates;
    } else if (SYMMETRIC && STAGE != AFTER_CORNERS) {
        in_plane<W>(word, layout, Z) |= isthmus & candidates;
    }
}

// Ends a pass: deletes, and moves each isthmus one age plane closer to K.
// `changed` gains the voxels that left X or joined K, and `ageing` those still on their way.
template <class W>
SHARED void end_pass(u64* word, const Layout& layout, int persistence, W& changed, W& ageing) {
    W survivors = in_plane<W>(word, layout, AFTER_CORNERS);
    W open = survivors & ~in_plane<W>(word, layout, K);
    changed |= in_plane<W>(word, layout, X) ^ survivors;
    in_plane<W>(word, layout, X) = survivors;
    if (persistence == 0) {
        return;
    }
    W moving = in_plane<W>(word, layout, Z) & open;
    for (int age = 0; age < persistence - 1; ++age) {
        W older = in_plane<W>(word, layout, FIRST_AGE + age) & open;
        in_plane<W>(word, layout, FIRST_AGE + age) = moving;
        ageing |= moving;
        moving = older;
    }
    in_plane<W>(word, layout, K) |= moving;
    changed |= moving;
}
