// Cuts one person out of a picture, from the network's coarse mask and the background model's sharp one.
#include <algorithm>
#include <cmath>

#include "pictures.hpp"

namespace {

constexpr int BLUR_REACH = 2;     // Pixels over which a lens and compression spread an edge.
constexpr int SPAN = MATTE_CELL;  // A row of a cell, which is a byte of a mask.
constexpr float CELL_MIDDLE = (MATTE_CELL - 1) / 2.0f, CELL_RADIUS = 1.42f * CELL_MIDDLE;
constexpr int COLOUR_STEP = 2;  // Between the crop's pixels whose colours are counted.

struct Place {
    float x, y;
};

struct Matter {
    const Cutout& job;

    // The square of a pixel's distance from the background's colour.
    float difference(int x, int y) const {
        int at = y * job.width + x;
        float sum = 0;
        for (int c = 0; c < 3; ++c) {
            float step = job.picture[3 * at + c] - least(job.model[4 * at + c] * job.gain[c], 255.0f);
            sum += step * step;
        }
        return sum;
    }

    u8 cell(int x, int y) const { return job.cells[y / MATTE_CELL * cells_along(job.width) + x / MATTE_CELL]; }

    // Bilinear, and 0 beyond the edge.
    float depth(float x, float y) const {
        const float* m = job.depths_from_picture;
        float u = m[0] * x + m[1] * y + m[2], v = m[3] * x + m[4] * y + m[5];
        if (!(u >= 0 && v >= 0 && u < DEPTHS_SIDE - 1 && v < DEPTHS_SIDE - 1)) {
            return 0;
        }
        const u8 *above = job.depths + int(v) * DEPTHS_SIDE + int(u), *below = above + DEPTHS_SIDE;
        float across = u - int(u), upper = above[0] + (above[1] - above[0]) * across;
        return upper + (below[0] + (below[1] - below[0]) * across - upper) * (v - int(v));
    }

    Likeness likeness(int x, int y) const {
        u8 state = cell(x, y);
        if (state == UNSEEN) {
            return UNKNOWN;
        }
        float noise = job.model[4 * (y * job.width + x) + 3] * job.noise_scale, square = difference(x, y);
        bool foreground = job.foreground[y * job.row_bytes + x / 8] >> x % 8 & 1;
        if (foreground && square > job.clear * job.clear * noise * noise) {
            return state == STILL ? RESTING : MOVING;
        }
        return square > noise * noise ? UNCLEAR : SAME;
    }

    bool corners_are_same(int left, int top, int bottom) const {
        int right = least(left + SPAN, job.width) - 1;
        return likeness(left, top) == SAME && likeness(right, bottom - 1) == SAME && likeness(right, top) == SAME &&
               likeness(left, bottom - 1) == SAME;
    }

    int bin(int x, int y) const {
        const u8* colour = job.picture + 3 * (y * job.width + x);
        return (colour[0] >> 4) << 8 | (colour[1] >> 4) << 4 | colour[2] >> 4;
    }

    int kind(int x, int y) const { return likeness(x, y) * COLOUR_BINS + bin(x, y); }

    Place in_picture(float u, float v) const {
        const float* m = job.depths_from_picture;
        float determinant = m[0] * m[4] - m[1] * m[3];
        u -= m[2];
        v -= m[5];
        return {(m[4] * u - m[1] * v) / determinant, (m[0] * v - m[3] * u) / determinant};
    }

    // Whether a pixel on the mask's edge is mostly background, beside the most different one near it.
    bool is_blur(int x, int y, float edge_share) const {
        float enough = difference(x, y) / (edge_share * edge_share);
        for (int v : {most(y - BLUR_REACH, 0), y, least(y + BLUR_REACH, job.height - 1)}) {
            for (int u : {most(x - BLUR_REACH, 0), x, least(x + BLUR_REACH, job.width - 1)}) {
                if (cell(u, v) != UNSEEN && difference(u, v) > enough) {
                    return true;
                }
            }
        }
        return false;
    }

    // Of the picture's pixels whose depths can be over `floor`. Left and right count spans.
    ByteBox reach(u8 floor) const {
        ByteBox own = bounds_of(job.depths, DEPTHS_SIDE, DEPTHS_SIDE, floor);
        float width = job.width, height = job.height, left = width, top = height, right = 0, bottom = 0;
        for (int u : {own.left - 1, own.right}) {
            for (int v : {own.top - 1, own.bottom}) {
                auto [x, y] = in_picture(u, v);
                left = least(most(x, 0.0f), left);
                top = least(most(y, 0.0f), top);
                right = most(least(x + 1, width), right);
                bottom = most(least(y + 1, height), bottom);
            }
        }
        return {int(left) / SPAN, int(top), (int(right) + SPAN - 1) / SPAN, int(bottom)};
    }
};

struct Range {
    u8 lowest = 255, highest = 0;
};

Range range_of(const u8* least_depths, Likeness first, Likeness last) {
    Range range;
    for (int n = first * COLOUR_BINS; n < (last + 1) * COLOUR_BINS; ++n) {
        range.lowest = least(range.lowest, least_depths[n]);
        range.highest = most(range.highest, least_depths[n]);
    }
    return range;
}

// Decides a cell's pixels. Most cells are settled by their depth alone.
struct Judge {
    const Matter& matter;
    const u8* least_depths;
    Range any = range_of(least_depths, SAME, RESTING);
    u8 near = range_of(least_depths, SAME, UNKNOWN).lowest;  // Only foreground can be the person farther out.
    u8 core = range_of(least_depths, SAME, SAME).lowest;     // From here on all foreground is.
    // The most by which the depth changes from a cell's middle to its corners.
    float rise =
        LEVELS_A_PIXEL * CELL_RADIUS * std::hypot(matter.job.depths_from_picture[0], matter.job.depths_from_picture[3]);

    bool is_person(int x, int y, bool foreground) const {
        float depth = matter.depth(x, y);
        if (depth > (foreground ? core : any.highest)) {
            return true;
        }
        return depth > (foreground ? any.lowest : near) && depth > least_depths[matter.kind(x, y)];
    }

    // Its rows from `top` to `bottom` go to `own`, `stride` apart.
    void decide(int left, int top, int bottom, u8* own, int stride) const {
        const Cutout& job = matter.job;
        float middle = matter.depth(left + CELL_MIDDLE, top / MATTE_CELL * MATTE_CELL + CELL_MIDDLE);
        int all = (1 << least(SPAN, job.width - left)) - 1, seen = matter.cell(left, top) == UNSEEN ? 0 : all;
        int inside = middle - rise > any.highest ? all : 0, deep = middle - rise > core ? all : 0;
        bool beside = middle + rise > near && !(middle + rise <= core && matter.corners_are_same(left, top, bottom));
        for (int y = top; y < bottom; ++y, own += stride) {
            int foreground = job.foreground[y * job.row_bytes + left / SPAN] & seen,
                bits = inside | (deep & foreground);
            for (int open = (beside ? all : foreground) & ~bits; open; open &= open - 1) {
                int n = __builtin_ctz(open);
                bits |= is_person(left + n, y, foreground >> n & 1) << n;
            }
            *own = bits;
        }
    }
};

}  // namespace

void matte(const Cutout& job, const u8* least_depths, float edge_share, u8* mask) {
    Matter matter{job};
    Judge judge{matter, least_depths};
    auto [left, top, right, bottom] = matter.reach(judge.any.lowest);
    if (left >= right || top >= bottom) {
        return;
    }
    int stride = right - left + 2;
    // A border of set pixels stands for whatever lies beyond the box.
    std::vector<u8> own((bottom - top + 2) * stride, 0xff);
    for (int y = top, next; y < bottom; y = next) {
        next = least((y / MATTE_CELL + 1) * MATTE_CELL, bottom);
        for (int span = left; span < right; ++span) {
            judge.decide(SPAN * span, y, next, &own[(y - top + 1) * stride + span - left + 1], stride);
        }
    }
    for (int y = top; y < bottom; ++y) {
        for (int span = left; span < right; ++span) {
            const u8* at = &own[(y - top + 1) * stride + span - left + 1];
            int bits = *at, inner = at[-stride] & at[stride] & (bits << 1 | at[-1] >> 7) & (bits >> 1 | at[1] << 7);
            for (int edge = bits & ~inner; edge; edge &= edge - 1) {
                int x = SPAN * span + __builtin_ctz(edge);
                bits ^= (matter.cell(x, y) != UNSEEN && matter.is_blur(x, y, edge_share)) << __builtin_ctz(edge);
            }
            mask[y * job.row_bytes + span] |= bits;
        }
    }
}

void count_colours(const Cutout& job, Zones zones, float* counts) {
    Matter matter{job};
    for (int v = 0; v < DEPTHS_SIDE; v += COLOUR_STEP) {
        for (int u = 0; u < DEPTHS_SIDE; u += COLOUR_STEP) {
            int depth = job.depths[v * DEPTHS_SIDE + u];
            if (depth <= zones.farthest) {
                continue;
            }
            auto [across, down] = matter.in_picture(u, v);
            if (!(across >= 0 && down >= 0 && across <= job.width - 1 && down <= job.height - 1)) {
                continue;
            }
            int x = across + 0.5f, y = down + 0.5f;
            float* own = counts + matter.bin(x, y);
            own[OF_PERSON * COLOUR_BINS] += depth > zones.inside;
            if (depth < zones.outside) {
                Likeness likeness = matter.likeness(x, y);
                own[OF_THINGS * COLOUR_BINS] += depth < zones.beyond && (likeness == MOVING || likeness == RESTING);
                own[OF_SHADOWS * COLOUR_BINS] += likeness == UNCLEAR;
                own[AROUND_PERSON * COLOUR_BINS] += 1;
            }
        }
    }
}
