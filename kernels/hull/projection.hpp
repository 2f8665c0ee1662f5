// From a voxel to a pixel, and what one view says of a voxel or of a cube of voxels.
// F is float on a GPU and a vector of floats on a CPU. reference.py repeats the order of every
// operation in see_voxel, which is why all back ends agree on each voxel.
#pragma once
#include "../native/scalar.hpp"

enum Lens { PINHOLE, POLYNOMIAL, RATIONAL, FISHEYE };
constexpr float NEAR_M = 0.05f;  // Nothing closer to a camera's plane is seen.
constexpr int CELL_SHIFT = 3;    // Cells are squares of 8 pixels.

// Slack that keeps a cube's footprint conservative in spite of rounding.
constexpr float SLACK_M = 1e-3f;       // Added to its extent along each of the camera's axes.
constexpr float SLACK_IDEAL = 1e-5f;   // Added to its extent before the lens, in focal lengths.
constexpr float SLACK_PX = 0.25f;      // Added to its extent in the picture.
constexpr float SLACK_ASIDE = 1.001f;  // A factor on max_r2, beyond which it lies to the side of all that is seen.

// One camera and its silhouette in one frame. The layout is VIEW in views.py.
struct View {
    float camera_from_voxel[3][4];
    float fx, skew, cx, fy, cy;  // cx and cy include the half pixel that turns truncation into rounding.
    float k[8];                  // OpenCV's order; a fisheye has its four first.
    float max_r2;                // Beyond this squared radius the lens model is not to be trusted.
    float slope[2][2];           // Bounds on |d pixel / d normalised coordinate| within that radius.
    int lens, width, height;
    int left, top, columns, rows;  // The silhouette's box.
    int row_bytes, first_byte;     // Its bits, lowest first, within the frame's buffer.
    int first_cell;                // Its summed-area table within the frame's table buffer.
};

// A cube of voxels that is still in question. Its side is a power of four.
struct Cube {
    int x, y, z;
    short hits, misses;  // Views known to see all of it on, or off, their silhouette.
    u64 undecided;       // A bit for each view that has to look closer.
};

// 4 x 4 x 4 voxels of a hull; voxel (i, j, k) is bit 16 i + 4 j + k.
struct Block {
    int x, y, z, unused;
    u64 bits;
};

// A voxel belongs to the hull if it lies in the bounds, on at least min_hits silhouettes,
// and off at most max_misses of those whose pictures contain it. Bounds are multiples of four.
struct Rule {
    int low[3], high[3];
    int min_hits, max_misses;
};

// The search starts from one cube that holds the bounds.
SHARED Cube root_cube(const Rule& rule, int view_count) {
    return {rule.low[0], rule.low[1], rule.low[2], 0, 0, ~0ull >> (64 - view_count)};
}
SHARED int root_side(const Rule& rule) {
    int side = 16;
    for (int axis = 0; axis < 3; ++axis) {
        while (side < rule.high[axis] - rule.low[axis]) {
            side *= 4;
        }
    }
    return side;
}

// In this order, the voxels of a block share all but the last addition.
template <class F>
SHARED F along(const float (&row)[4], F x, F y, F z) {
    return (row[0] * x + row[3]) + (row[1] * y + row[2] * z);
}

// atan(r) / r from r squared, by halving the angle twice. Libraries' arctangents differ in the last bit.
template <class F>
SHARED F angle_over_radius(F r2) {
    F first = 1.0f / (1.0f + square_root(1.0f + r2));
    F both = first / (1.0f + square_root(1.0f + r2 * first * first));
    F t = r2 * both * both;
    F series = 1.0f / 9.0f - t * (1.0f / 11.0f - t * (1.0f / 13.0f));
    return 4.0f * both * (1.0f - t * (1.0f / 3.0f - t * (1.0f / 5.0f - t * (1.0f / 7.0f - t * series))));
}

template <class F>
SHARED void to_pixel(const View& view, F x, F y, F r2, F& u, F& v) {
    const float* k = view.k;
    if (view.lens == FISHEYE) {
        F ratio = angle_over_radius(r2), a2 = ratio * ratio * r2;
        F gain = ratio * (1.0f + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))));
        x = x * gain;
        y = y * gain;
    } else if (view.lens != PINHOLE) {
        F gain = k[1] == 0 && k[4] == 0 ? 1.0f + r2 * k[0] : 1.0f + r2 * (k[0] + r2 * (k[1] + r2 * k[4]));
        if (view.lens == RATIONAL) {
            gain = gain / (1.0f + r2 * (k[5] + r2 * (k[6] + r2 * k[7])));
        }
        if (k[2] == 0 && k[3] == 0) {
            x = x * gain;
            y = y * gain;
        } else {
            gain = gain + 2.0f * (k[2] * y + k[3] * x);
            x = x * gain + k[3] * r2;
            y = y * gain + k[2] * r2;
        }
    }
    u = view.fx * x;
    if (view.skew != 0) {
        u = u + view.skew * y;
    }
    u = u + view.cx;
    v = view.fy * y + view.cy;
}

// The voxel's place in a picture with a focal length of 1 and no distortion. Returns its depth.
template <class F>
SHARED F to_ideal(const View& view, F i, F j, F k, F& x, F& y) {
    F depth = along(view.camera_from_voxel[2], i, j, k), scale = 1.0f / depth;
    x = along(view.camera_from_voxel[0], i, j, k) * scale;
    y = along(view.camera_from_voxel[1], i, j, k) * scale;
    return depth;
}

// Adds one to `hits` or `misses` if the voxel's centre is in the picture.
template <class F, class I>
SHARED void see_voxel(const View& view, const u8* bits, F i, F j, F k, I& hits, I& misses) {
    F x, y, depth = to_ideal(view, i, j, k, x, y);
    F r2 = x * x + y * y, u, v;
    to_pixel(view, x, y, r2, u, v);
    auto seen = (depth > NEAR_M) & (r2 <= view.max_r2) & (u >= 0.0f) & (u < (float)view.width) & (v >= 0.0f) &
                (v < (float)view.height);
    I column = to_int(seen ? u : F{} - 1.0f) - view.left;
    I row = to_int(seen ? v : F{}) - view.top;
    auto boxed = (column >= 0) & (column < view.columns) & (row >= 0) & (row < view.rows);
    I bit = bit_at(bits + view.first_byte, boxed ? row * (view.row_bytes * 8) + column : I{});
    I hit = boxed ? bit : I{};
    hits += hit;
    misses += seen ? 1 - hit : I{};
}

SHARED int cell_columns(const View& view) {
    return view.row_bytes;
}
SHARED int cell_rows(const View& view) {
    return (view.rows + 7) >> CELL_SHIFT;
}

// A cell counts 1 if it holds any of the silhouette, and 0x10000 more if it holds nothing else.
SHARED u32 cell_value(u8 some, u8 every) {
    return (some != 0) + (u32(every == 0xff) << 16);
}

// Where a cube's voxel centres can fall in a picture. The box is conservative, and means nothing unless `ahead`.
template <class F>
struct Footprint {
    F u0, u1, v0, v1;
    // All of them are ahead of the camera; in the picture; not in it.
    decltype(F{} < F{}) ahead, within, outside;
};

// They lie within `half` of (i, j, k) on each axis. With INSIDE, they are known to be in the picture.
template <bool INSIDE, class F>
SHARED Footprint<F> footprint_of(const View& view, F i, F j, F k, float half) {
    const float (&m)[3][4] = view.camera_from_voxel;
    auto spread = [&](int row) {
        return half * (magnitude(m[row][0]) + magnitude(m[row][1]) + magnitude(m[row][2])) + SLACK_M;
    };
    float depth_spread = spread(2);
    F across = along(m[0], i, j, k);
    F down = along(m[1], i, j, k);
    F depth = along(m[2], i, j, k);
    // A cube that the camera's plane cuts has no box, but mostly lies far to the side of all that the camera sees.
    F least_across = most(magnitude(across) - spread(0), F{});
    F least_down = most(magnitude(down) - spread(1), F{});
    auto aside = least_across * least_across + least_down * least_down >
                 SLACK_ASIDE * view.max_r2 * (depth + depth_spread) * (depth + depth_spread);
    auto always = F{} == 0.0f, behind = depth + depth_spread <= NEAR_M;
    auto ahead = INSIDE ? always : depth - depth_spread > NEAR_M;
    depth = ahead ? depth : F{} + (1.0f + depth_spread);
    F scale = 1.0f / depth, reach = half / (depth - depth_spread);
    F x = across * scale, y = down * scale;
    F dx = F{}, dy = F{};
    for (int axis = 0; axis < 3; ++axis) {
        dx += magnitude(m[0][axis] - x * m[2][axis]);
        dy += magnitude(m[1][axis] - y * m[2][axis]);
    }
    dx = dx * reach + SLACK_IDEAL;
    dy = dy * reach + SLACK_IDEAL;

    F far_x = magnitude(x) + dx, near_x = most(magnitude(x) - dx, F{});
    F far_y = magnitude(y) + dy, near_y = most(magnitude(y) - dy, F{});
    auto trusted = far_x * far_x + far_y * far_y <= view.max_r2;
    auto beyond = near_x * near_x + near_y * near_y > view.max_r2;
    F r2 = x * x + y * y;
    auto off_centre = r2 > view.max_r2;
    if (!INSIDE &&
        any_lane(off_centre)) {  // Moving the centre onto the trusted disc brings it no farther from any point in it.
        F shrink = off_centre ? square_root(view.max_r2 / most(r2, F{} + view.max_r2)) : F{} + 1.0f;
        F radius = square_root(dx * dx + dy * dy);
        x *= shrink;
        y *= shrink;
        r2 = least(r2, F{} + view.max_r2);
        dx = off_centre ? radius : dx;
        dy = off_centre ? radius : dy;
    }
    F u, v;
    to_pixel(view, x, y, r2, u, v);
    F du = view.slope[0][0] * dx + view.slope[0][1] * dy + SLACK_PX;
    F dv = view.slope[1][0] * dx + view.slope[1][1] * dy + SLACK_PX;
    F u0 = u - du, u1 = u + du, v0 = v - dv, v1 = v + dv;
    float width = (float)view.width, height = (float)view.height;
    if (INSIDE) {
        return {u0, u1, v0, v1, always, always, always == 0};
    }
    auto within = ahead & trusted & (u0 >= 0.0f) & (u1 < width) & (v0 >= 0.0f) & (v1 < height);
    auto outside = behind | aside | (ahead & (beyond | (u1 < 0.0f) | (u0 >= width) | (v1 < 0.0f) | (v0 >= height)));
    return {u0, u1, v0, v1, ahead, within != 0, outside != 0};
}

// What a view can say of every voxel of a cube at once. `unsure` asks for a closer look;
// `hopeful` says that some voxel may lie on the silhouette.
template <class M>
struct Verdict {
    M full, empty, unsure, hopeful;
};

template <class I, class F>
SHARED auto judge(const View& view, const u32* cells, const Footprint<F>& print) -> Verdict<decltype(print.ahead)> {
    auto cell = [](F pixel, float size, int origin) {
        return (to_int(least(most(pixel, F{}), F{} + size)) - origin) >> CELL_SHIFT;
    };
    I c0 = cell(print.u0, view.width, view.left);
    I c1 = cell(print.u1, view.width, view.left) + 1;
    I r0 = cell(print.v0, view.height, view.top);
    I r1 = cell(print.v1, view.height, view.top) + 1;
    I area = (c1 - c0) * (r1 - r0);
    auto clamp = [](I value, int top) { return least(most(value, I{}), I{} + top); };
    int stride = cell_columns(view) + 1;
    c0 = clamp(c0, cell_columns(view));
    c1 = clamp(c1, cell_columns(view));
    r0 = clamp(r0, cell_rows(view)) * stride;
    r1 = clamp(r1, cell_rows(view)) * stride;
    const u32* table = cells + view.first_cell;
    auto sum = word_at(table, r1 + c1) - word_at(table, r1 + c0) - word_at(table, r0 + c1) + word_at(table, r0 + c0);
    auto counted = print.ahead & (area < 0x10000);  // The two 16-bit counts have not wrapped.
    auto blank = counted & (sum == 0u);

    Verdict<decltype(print.ahead)> verdict;
    verdict.full = print.within & counted & ((I)(sum >> 16) == area);
    verdict.empty = print.within & blank;
    verdict.unsure = (print.outside | verdict.full | verdict.empty) == 0;
    verdict.hopeful = verdict.unsure & (blank == 0);
    return verdict;
}
