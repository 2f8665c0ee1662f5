// Cuts one person out of a picture, from the network's coarse mask and the background model's sharp one.
#include <algorithm>
#include <cmath>

#include "pictures.hpp"

namespace {

constexpr int BLUR_REACH = 2;  // Pixels over which a lens and compression spread an edge.
constexpr int SPAN = 8;        // Pixels in a row that are decided together, far inside or outside the mask.

struct Matter {
    const Matte& job;

    // The square of a pixel's distance from the background's colour.
    float difference(int x, int y) const {
        long at = long(y) * job.width + x;
        float sum = 0;
        for (int c = 0; c < 3; ++c) {
            float step = job.picture[3 * at + c] - least(job.model[4 * at + c] * job.gain[c], 255.0f);
            sum += step * step;
        }
        return sum;
    }

    u8 cell(int x, int y) const {
        return job.cells[y / MATTE_CELL * ((job.width + MATTE_CELL - 1) / MATTE_CELL) + x / MATTE_CELL];
    }

    // Bilinear, and 0 beyond the edge.
    float depth(int x, int y) const {
        const float* m = job.depths_from_picture;
        float u = m[0] * x + m[1] * y + m[2], v = m[3] * x + m[4] * y + m[5];
        if (!(u >= 0 && v >= 0 && u < job.depths_side - 1 && v < job.depths_side - 1)) {
            return 0;
        }
        const u8 *above = job.depths + int(v) * job.depths_side + int(u), *below = above + job.depths_side;
        float across = u - int(u), upper = above[0] + (above[1] - above[0]) * across;
        return upper + (below[0] + (below[1] - below[0]) * across - upper) * (v - int(v));
    }

    Likeness likeness(int x, int y) const {
        u8 state = cell(x, y);
        if (state == UNSEEN) {
            return UNCLEAR;
        }
        float noise = job.model[4 * (long(y) * job.width + x) + 3] * job.noise_scale, square = difference(x, y);
        bool foreground = job.foreground[long(y) * job.row_bytes + x / 8] >> x % 8 & 1;
        if (foreground && square > job.clear * job.clear * noise * noise) {
            return state == STILL ? RESTING : MOVING;
        }
        return square > noise * noise ? UNCLEAR : SAME;
    }

    bool is_person(int x, int y) const {
        const u8* colour = job.picture + 3 * (long(y) * job.width + x);
        int bin = (colour[0] >> 4) << 8 | (colour[1] >> 4) << 4 | colour[2] >> 4;
        return depth(x, y) > job.least_depths[likeness(x, y) * COLOUR_BINS + bin];
    }

    // Whether a pixel on the mask's edge is mostly background, beside the most different one near it.
    bool is_blur(int x, int y) const {
        float enough = difference(x, y) / (job.edge_share * job.edge_share);
        for (int v = most(y - BLUR_REACH, 0); v <= least(y + BLUR_REACH, job.height - 1); ++v) {
            for (int u = most(x - BLUR_REACH, 0); u <= least(x + BLUR_REACH, job.width - 1); ++u) {
                if (cell(u, v) != UNSEEN && difference(u, v) > enough) {
                    return true;
                }
            }
        }
        return false;
    }
};

}  // namespace

void matte(const Matte& job) {
    Matter matter{job};
    auto [lowest, highest] = std::minmax_element(job.least_depths, job.least_depths + LIKENESSES * COLOUR_BINS);
    const u8* moving = job.least_depths + MOVING * COLOUR_BINS;
    // Only foreground that moves can be the person far from the mask.
    int near = least(*std::min_element(job.least_depths, moving),
                     *std::min_element(moving + COLOUR_BINS, moving + 2 * COLOUR_BINS));
    int spans = (job.right - job.left + SPAN - 1) / SPAN, rows = job.bottom - job.top, stride = spans + 2;
    // A border of set pixels stands for whatever lies beyond the box.
    std::vector<u8> own(long(rows + 2) * stride, 0xff);
    for (int y = job.top; y < job.bottom; ++y) {
        for (int span = 0, first = job.left; span < spans; ++span, first += SPAN) {
            int count = least(SPAN, job.width - first);
            float ends[] = {matter.depth(first, y), matter.depth(first + count / 2, y),
                            matter.depth(first + count - 1, y)};
            auto [low, high] = std::minmax_element(ends, ends + 3);
            int all = (1 << count) - 1, bits = *low > *highest ? all : 0;
            int open = bits || *high <= *lowest ? 0
                       : *high > near           ? all
                                                : job.foreground[long(y) * job.row_bytes + first / 8] & all;
            for (; open; open &= open - 1) {
                bits |= matter.is_person(first + __builtin_ctz(open), y) << __builtin_ctz(open);
            }
            own[long(y - job.top + 1) * stride + span + 1] = bits;
        }
    }
    for (int y = job.top; y < job.bottom; ++y) {
        for (int span = 0, first = job.left; span < spans; ++span, first += SPAN) {
            const u8* at = &own[long(y - job.top + 1) * stride + span + 1];
            int bits = *at, inner = at[-stride] & at[stride] & (bits << 1 | at[-1] >> 7) & (bits >> 1 | at[1] << 7);
            for (int edge = bits & ~inner; edge; edge &= edge - 1) {
                int x = first + __builtin_ctz(edge);
                bits ^= (matter.cell(x, y) != UNSEEN && matter.is_blur(x, y)) << __builtin_ctz(edge);
            }
            job.mask[long(y) * job.row_bytes + first / 8] |= bits;
        }
    }
}
