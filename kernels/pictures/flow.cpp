// Carries a person's mask and landmarks from one picture to the next, by dense inverse search (Kroeger, Timofte, Dai
// and Van Gool) over the patches near them. flow.py documents the arrays.
#include <algorithm>
#include <cmath>

#include "pictures.hpp"

namespace {

constexpr int PATCH = 8, STRIDE = 4;  // Pixels of a level.
constexpr int MOST_STEPS = 8;
constexpr float LEAST_STEP = 0.05f;  // Pixels.
constexpr float DAMPING = 16;        // A squared gradient. Along a plain limb, a patch stays where it began.
constexpr float MIDDLE = (PATCH - 1) / 2.0f;

struct Step {
    float x, y;
    Step operator+(Step other) const { return {x + other.x, y + other.y}; }
    Step operator-(Step other) const { return {x - other.x, y - other.y}; }
    Step operator*(float scale) const { return {x * scale, y * scale}; }
    float squared() const { return x * x + y * y; }
};

struct Level {
    const float* values;
    int side;
};

Level level_of(const float* pyramid, int level) {
    int side = FLOW_SIDE;
    for (; level; --level, side /= 2) {
        pyramid += side * side;
    }
    return {pyramid, side};
}

// A row of a patch. It is passed by reference, since how a value of this size is passed depends on the processor.
typedef float Row __attribute__((vector_size(4 * PATCH), aligned(4), may_alias));

float total(const Row& row) {
    return ((row[0] + row[4]) + (row[1] + row[5])) + ((row[2] + row[6]) + (row[3] + row[7]));
}

// Bilinear. A window that would cross the edge is moved inside.
template <int ROWS>
SHARED void cut(Level level, Step corner, Row (&window)[ROWS]) {
    float x = std::clamp(corner.x, 0.0f, level.side - PATCH - 0.001f), across = x - int(x);
    float y = std::clamp(corner.y, 0.0f, level.side - ROWS - 0.001f), down = y - int(y);
    const float* values = level.values + int(y) * level.side + int(x);
    Row above{};
    UNROLLED
    for (int row = 0; row <= ROWS; ++row, values += level.side) {
        Row here = *(const Row*)values + (*(const Row*)(values + 1) - *(const Row*)values) * across;
        if (row) {
            window[row - 1] = above + (here - above) * down;
        }
        above = here;
    }
}

// A patch of one picture, which is looked for in another by Gauss-Newton steps.
class Patch {
public:
    struct Match {
        Step step;
        float cost;  // The mean squared difference.
        Step descent;
    };

    Patch(Level own, Level other, Step corner) : other(other), corner(corner) {
        Row tall[PATCH + 2], left[PATCH], right[PATCH], xx{}, xy{}, yy{};
        cut(own, corner - Step{0, 1}, tall);
        cut(own, corner - Step{1, 0}, left);
        cut(own, corner + Step{1, 0}, right);
        for (int row = 0; row < PATCH; ++row) {
            values[row] = tall[row + 1];
            across[row] = (right[row] - left[row]) * 0.5f;
            down[row] = (tall[row + 2] - tall[row]) * 0.5f;
            xx += across[row] * across[row];
            xy += across[row] * down[row];
            yy += down[row] * down[row];
        }
        float a = total(xx) + DAMPING * PATCH * PATCH, b = total(xy), c = total(yy) + DAMPING * PATCH * PATCH;
        float determinant = a * c - b * b;
        inverse[0] = Step{c, -b} * (1 / determinant);
        inverse[1] = Step{-b, a} * (1 / determinant);
        contrast = (a + c) / (PATCH * PATCH);
    }

    Match at(Step step) const {
        Row window[PATCH], costs{}, x{}, y{};
        cut(other, corner + step, window);
        for (int row = 0; row < PATCH; ++row) {
            Row residuals = values[row] - window[row];
            costs += residuals * residuals;
            x += residuals * across[row];
            y += residuals * down[row];
        }
        return {step, total(costs) / (PATCH * PATCH), inverse[0] * total(x) + inverse[1] * total(y)};
    }

    // From the best of the guesses. Earlier ones win ties, and one that is near the best so far is not tried.
    Match find(std::initializer_list<Step> guesses) const {
        Match best = at(*guesses.begin());
        for (Step guess : guesses) {
            if ((guess - best.step).squared() > 0.25f) {
                Match match = at(guess);
                best = match.cost + DAMPING < best.cost ? match : best;
            }
        }
        for (int n = 0; n < MOST_STEPS && best.descent.squared() > LEAST_STEP * LEAST_STEP; ++n) {
            Match match = at(best.step + best.descent);
            if (match.cost >= best.cost) {
                break;
            }
            best = match;
        }
        return best;
    }

    float contrast;  // The mean squared gradient.

private:
    Level other;
    Step corner, inverse[2];
    Row values[PATCH], across[PATCH], down[PATCH];
};

// Where each patch of a level was in the picture before. Steps and places are in the pixels of the depths.
class Field {
public:
    explicit Field(int level)
        : scale(DEPTHS_SIDE / FLOW_SIDE << level),
          count((DEPTHS_SIDE / scale - PATCH - 2) / STRIDE + 1),
          steps(count * count) {}

    Step centre(int column, int row) const {
        return Step{float(column), float(row)} * (STRIDE * scale) + Step{first(), first()};
    }
    Step& at(int column, int row) {
        return steps[least(most(row, 0), count - 1) * count + least(most(column, 0), count - 1)];
    }
    float index(float place) const { return std::clamp((place - first()) / (STRIDE * scale), 0.0f, count - 1.001f); }

    Step between(Step place) {
        float x = index(place.x), y = index(place.y), across = x - int(x), down = y - int(y);
        const Step* near = &at(int(x), int(y));
        Step upper = near[0] + (near[1] - near[0]) * across;
        return upper + (near[count] + (near[count + 1] - near[count]) * across - upper) * down;
    }

    Step corner(Step place) const {
        return (place + Step{0.5f, 0.5f}) * (1.0f / scale) - Step{MIDDLE + 0.5f, MIDDLE + 0.5f};
    }

    int scale, count;

private:
    float first() const { return (1 + MIDDLE + 0.5f) * scale - 0.5f; }
    std::vector<Step> steps;
};

u8 depth_near(const u8* depths, Step place) {
    auto inside = [](float x) { return int(std::clamp(x + 0.5f, 0.0f, DEPTHS_SIDE - 1.0f)); };
    return depths[inside(place.y) * DEPTHS_SIDE + inside(place.x)];
}

// Coarse to fine. Far from the person a patch keeps the coarser level's step.
Field backward_flow(const Flowing& job) {
    Field coarser(FLOW_LEVELS - 1);
    for (int level = FLOW_LEVELS - 1; level >= 0; --level) {
        Field field(level);
        Level now = level_of(job.now, level), before = level_of(job.before, level);
        float shrink = 1.0f / field.scale;
        int least_depth = most(0, EDGE_LEVEL - LEVELS_A_PIXEL * field.scale * PATCH / 2);
        for (int row = 0; row < field.count; ++row) {
            for (int column = 0; column < field.count; ++column) {
                Step centre = field.centre(column, row), guess = field.at(column, row) = coarser.between(centre);
                if (most(depth_near(job.depths, centre), depth_near(job.depths, centre + guess)) > least_depth) {
                    Patch patch(now, before, field.corner(centre));
                    Step left = field.at(column - 1, row), above = field.at(column, row - 1);
                    field.at(column, row) =
                        patch.find({guess * shrink, {}, left * shrink, above * shrink}).step * field.scale;
                }
            }
        }
        coarser = std::move(field);
    }
    return coarser;
}

// The step of the patch that has come from nearest to a place.
Step forward_guess(Field& flow, Step place) {
    constexpr int REACH = 4;
    Step best{};
    float nearest = INFINITY;
    int middle_column = flow.index(place.x) + 0.5f, middle_row = flow.index(place.y) + 0.5f;
    for (int row = most(middle_row - REACH, 0); row <= least(middle_row + REACH, flow.count - 1); ++row) {
        for (int column = most(middle_column - REACH, 0); column <= least(middle_column + REACH, flow.count - 1);
             ++column) {
            Step back = flow.at(column, row);
            if (float gap = (flow.centre(column, row) + back - place).squared(); gap < nearest) {
                nearest = gap;
                best = back * -1;
            }
        }
    }
    return best;
}

void follow_landmarks(const Flowing& job, Field& flow) {
    float shrink = 1.0f / flow.scale;
    for (int n = 0; n < job.landmarks; ++n) {
        float* own = job.states + LANDMARK_STATE * n;
        Step place{own[0], own[1]}, last{own[2], own[3]};
        Patch patch(level_of(job.before, 0), level_of(job.now, 0), flow.corner(place));
        Patch::Match match = patch.find({forward_guess(flow, place) * shrink, last * shrink, {}});
        Step step = match.step * flow.scale;
        place = place + step;
        float slip = std::sqrt(match.cost / patch.contrast) * flow.scale;
        float state[LANDMARK_STATE] = {place.x, place.y, step.x,
                                       step.y,  slip,    std::sqrt((step + flow.between(place)).squared())};
        std::copy_n(state, LANDMARK_STATE, own);
    }
}

// In blocks, since most of the square is far from the person and stays 0.
void warp_depths(const Flowing& job, Field& flow) {
    constexpr int BLOCK = 4;
    for (int top = 0; top < DEPTHS_SIDE; top += BLOCK) {
        for (int left = 0; left < DEPTHS_SIDE; left += BLOCK) {
            Step corner{float(left), float(top)}, middle = corner + Step{1, 1} * ((BLOCK - 1) / 2.0f);
            Step from = corner + flow.between(middle);
            bool inside = least(from.x, from.y) >= 0 && most(from.x, from.y) < DEPTHS_SIDE - BLOCK;
            u8 depth = depth_near(job.depths, from + (middle - corner));
            u8* out = job.carried + top * DEPTHS_SIDE + left;
            if (!inside || depth < EDGE_LEVEL / 2) {
                for (int row = 0; row < BLOCK; ++row) {
                    std::fill_n(out + row * DEPTHS_SIDE, BLOCK, depth);
                }
                continue;
            }
            const u8* in = job.depths + int(from.y) * DEPTHS_SIDE + int(from.x);
            int across = 256 * (from.x - int(from.x)), down = 256 * (from.y - int(from.y));
            for (int row = 0; row < BLOCK; ++row, in += DEPTHS_SIDE, out += DEPTHS_SIDE) {
                for (int n = 0; n < BLOCK; ++n) {
                    int upper = in[n] * (256 - across) + in[n + 1] * across;
                    int lower = in[n + DEPTHS_SIDE] * (256 - across) + in[n + DEPTHS_SIDE + 1] * across;
                    out[n] = (upper * (256 - down) + lower * down + (1 << 15)) >> 16;
                }
            }
        }
    }
}

}  // namespace

// Each value is the mean of two of the crop's pixels, on its diagonal.
void sample_pyramid(const Sampling& job) {
    const float* m = job.picture_from_crop;
    auto grey = [&](float x, float y) {
        if (!(x >= 0 && y >= 0 && x < job.width && y < job.height)) {
            return 0;
        }
        const u8* colour = job.picture + 3 * (int(y) * job.width + int(x));
        return colour[0] + 2 * colour[1] + colour[2];
    };
    float* values = job.pyramid;
    for (int row = 0; row < FLOW_SIDE; ++row) {
        for (int column = 0; column < FLOW_SIDE; ++column) {
            if (!job.depths[2 * (row * DEPTHS_SIDE + column)]) {
                continue;
            }
            float x = m[0] * 2 * column + m[1] * 2 * row + m[2] + 0.5f;
            float y = m[3] * 2 * column + m[4] * 2 * row + m[5] + 0.5f;
            values[row * FLOW_SIDE + column] = (grey(x, y) + grey(x + m[0] + m[1], y + m[3] + m[4])) / 8.0f;
        }
    }
    for (int side = FLOW_SIDE, level = 1; level < FLOW_LEVELS; ++level, values += side * side, side /= 2) {
        float* coarser = values + side * side;
        for (int row = 0; row < side; row += 2) {
            for (const float *at = values + row * side, *end = at + side; at < end; at += 2) {
                *coarser++ = (at[0] + at[1] + at[side] + at[side + 1]) / 4;
            }
        }
    }
}

void flow_person(const Flowing& job) {
    Field flow = backward_flow(job);
    follow_landmarks(job, flow);
    warp_depths(job, flow);
}
