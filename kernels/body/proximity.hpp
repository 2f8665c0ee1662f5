// Where many points lie beside capsules, circles and one another, and in a picture, for loops.hpp.
#pragma once

namespace {

// A shape context's bins. Whatever was trained on these histograms depends on them.
constexpr float SHELLS_M[4] = {0.1f, 0.19f, 0.33f, 0.6f};  // The radii at which one shell ends and the next begins.
constexpr float BAND_SINE2 = 0.13f;  // The squared sine of the elevation (21 degrees) at which the level band ends.
constexpr float CAP_SINE2 = 0.88f;   // Likewise (70 degrees) where the caps begin.

// A ball whose centre is nearer to a camera's plane is out of its sight.
constexpr float MIN_DEPTH_M = 0.2f;
// The step, in focal lengths, of the finite difference that measures how a lens scales things.
constexpr float LENS_STEP = 0.01f;
// Off the axis a ball looks larger: by this share of its radius for each unit of the angle's squared tangent.
constexpr float OFF_AXIS_GROWTH = 0.75f;
// The squared tangent, that of 45 degrees, beyond which it grows no more.
constexpr float MAX_OFF_AXIS = 1.0f;

// Clamps to 0 to 1. As whole numbers, positive floats keep their order and negative ones are negative.
SHARED Floats within_unit(Floats x) {
    return (Floats)least(most((Ints)x, Ints{}), (Ints)(Floats{} + 1.0f));
}

// Two vectors of points share each capsule's loads.
template <bool FLAT>
void nearest_in(const Proximity& job) {
    for (int first = 0; first < job.count; first += 2 * LANES) {
        Floats best[2] = {Floats{} + 1e30f, Floats{} + 1e30f};
        Floats along[2] = {};
        Ints capsule[2] = {};
        for (int c = 0; c < job.capsule_count; ++c) {
            const Segment& s = job.capsules[c];
            UNROLLED
            for (int half = 0; half < 2; ++half) {
                const int n = first + half * LANES;
                Floats x = load(job.x + n) - s.x;
                Floats y = load(job.y + n) - s.y;
                Floats z = FLAT ? Floats{} : load(job.z + n) - s.z;
                Floats t = x * s.dx + y * s.dy;
                t = within_unit((FLAT ? t : t + z * s.dz) * s.scale);
                x -= t * s.dx;
                y -= t * s.dy;
                z -= t * s.dz;
                const Floats flat = x * x + y * y;
                const Floats distance = square_root(FLAT ? flat : flat + z * z) - (s.radius + t * s.taper);
                const Ints nearer = distance < best[half];
                best[half] = nearer ? distance : best[half];
                along[half] = nearer ? t : along[half];
                capsule[half] = nearer ? Ints{} + c : capsule[half];
            }
        }
        UNROLLED
        for (int half = 0; half < 2; ++half) {
            store(job.distance + first + half * LANES, best[half]);
            store(job.along + first + half * LANES, along[half]);
            store(job.capsule + first + half * LANES, capsule[half]);
        }
    }
}

void nearest(const Proximity job) {
    job.z ? nearest_in<false>(job) : nearest_in<true>(job);
}

// Neighbouring points mostly lie in one circle, so the search starts where the last one ended.
void cover(const Covering job) {
    for (int n = 0, c = 0; n < job.count; n += LANES) {
        const Floats x = load(job.x + n);
        const Floats y = load(job.y + n);
        Ints covered = lane_numbers() + n >= job.count;
        for (int tried = 0; tried < job.circles; ++tried, c = c + 1 < job.circles ? c + 1 : 0) {
            const Floats dx = x - job.centre_x[c];
            const Floats dy = y - job.centre_y[c];
            covered |= dx * dx + dy * dy < job.radius[c] * job.radius[c];
            if (!any_lane(~covered)) {
                break;
            }
        }
        store(job.covered + n, covered);
    }
}

void project(const Projecting job) {
    const View view = *job.view;
    for (int n = 0; n < job.count; n += LANES) {
        Floats x, y, u, v;
        const Floats depth = to_ideal(view, load(job.x + n), load(job.y + n), load(job.z + n), x, y);
        const Floats r2 = x * x + y * y;
        to_pixel(view, x, y, r2, u, v);
        Floats zoom = view.fx / depth;
        if (view.lens != PINHOLE) {
            const Floats far_x = x + LENS_STEP;
            const Floats far_y = y + LENS_STEP;
            Floats far_u, far_v;
            to_pixel(view, far_x, far_y, far_x * far_x + far_y * far_y, far_u, far_v);
            zoom *= 0.5f / LENS_STEP * ((far_u - u) / view.fx + (far_v - v) / view.fy);
        }
        const Ints seen = (depth > MIN_DEPTH_M) & (r2 <= view.max_r2);
        const Floats growth = 1 + OFF_AXIS_GROWTH * least(r2, Floats{} + MAX_OFF_AXIS);
        store(job.u + n, seen ? u : Floats{} + UNSEEN_PX);
        store(job.v + n, seen ? v * (view.fx / view.fy) : Floats{} + UNSEEN_PX);
        store(job.radius_px + n, seen ? load(job.radius + n) * zoom * growth : Floats{});
        store(job.ideal_x + n, seen ? x : Floats{});
        store(job.ideal_y + n, seen ? y : Floats{});
        store(job.zoom + n, seen ? zoom : Floats{});
    }
}

// Five shells, each with eight sectors of azimuth in three bands of elevation, and a cap above and below.
SHARED Ints context_bins(Floats x, Floats y, Floats z) {
    Floats squared = x * x + y * y + z * z, steep = z * z;
    Ints shell = -((squared > SHELLS_M[0] * SHELLS_M[0]) + (squared > SHELLS_M[1] * SHELLS_M[1]) +
                   (squared > SHELLS_M[2] * SHELLS_M[2]) + (squared > SHELLS_M[3] * SHELLS_M[3]));
    Ints sector = ((x > 0) & 4) | ((y > 0) & 2) | ((x * x > y * y) & 1);
    Ints above = (z > 0) & 1;
    return 26 * shell + (steep > CAP_SINE2 * squared
                             ? 24 + above
                             : sector + (steep > BAND_SINE2 * squared ? 8 + 8 * above : Ints{}));
}

// The lanes are places, not points: neighbouring points fall in one bin, and would wait for each other's sums.
void shape_contexts(const Contexts job) {
    for (int first = 0; first < job.queries; first += LANES) {
        const int lanes = least(LANES, job.queries - first);
        Floats at[3] = {};
        for (int n = 0; n < 3 * lanes; ++n) {
            at[n % 3][n / 3] = job.places[3 * first + n];
        }
        float histograms[LANES * CONTEXT_BINS] = {};
        for (int begin = 0; begin < job.count; begin += 32) {
            const int count = least(32, job.count - begin);
            int bins[32][LANES];
            for (int n = 0, p = begin; n < count; ++n, ++p) {
                store(bins[n], context_bins(job.x[p] - at[0], job.y[p] - at[1], job.z[p] - at[2]) +
                                   lane_numbers() * CONTEXT_BINS);
            }
            for (int n = 0; n < count; ++n) {
                const float mass = job.masses[begin + n];
                UNROLLED
                for (int lane = 0; lane < LANES; ++lane) {
                    histograms[bins[n][lane]] += mass;
                }
            }
        }
        __builtin_memcpy(job.histograms + CONTEXT_BINS * first, histograms, lanes * CONTEXT_BINS * sizeof(float));
    }
}

}  // namespace
