// The nearest capsule to each of many points, and shape contexts, for vector_build.cpp.
#pragma once

namespace {

constexpr int STRIP = 256;  // Points, which stay in the nearest cache while the capsules pass.

// A shape context's bins. Whatever was trained on these histograms depends on them.
constexpr float SHELLS_M[4] = {0.1f, 0.19f, 0.33f, 0.6f};  // The radii at which one shell ends and the next begins.
constexpr float BAND_SINE2 = 0.13f;  // The squared sine of the elevation (21 degrees) at which the level band ends.
constexpr float CAP_SINE2 = 0.88f;   // Likewise (70 degrees) where the caps begin.

SHARED Floats floats_at(const void* values) {
    Floats loaded;
    __builtin_memcpy(&loaded, values, sizeof loaded);
    return loaded;
}
template <class Vector>
SHARED void put(void* place, Vector values) {
    __builtin_memcpy(place, &values, sizeof values);
}

void nearest(const Proximity job) {
    for (int n = 0; n < job.count; n += LANES) {
        put(job.distance + n, Floats{} + 1e30f);
        put(job.along + n, Floats{});
        put(job.capsule + n, Ints{});
    }
    for (int strip = 0; strip < job.count; strip += STRIP) {
        for (int c = 0; c < job.capsules; ++c) {
            const float* ends = job.ends + 8 * c;
            const float x = ends[0];
            const float y = ends[1];
            const float z = ends[2];
            const float radius = ends[3];
            const float taper = ends[7] - radius;
            const float ax = ends[4] - x;
            const float ay = ends[5] - y;
            const float az = ends[6] - z;
            const float scale = 1 / (ax * ax + ay * ay + az * az + 1e-12f);
            for (int n = strip; n < least(strip + STRIP, job.count); n += LANES) {
                Floats dx = floats_at(job.x + n) - x;
                Floats dy = floats_at(job.y + n) - y;
                Floats dz = floats_at(job.z + n) - z;
                Floats t = least(most((dx * ax + dy * ay + dz * az) * scale, Floats{}), Floats{} + 1.0f);
                dx -= t * ax;
                dy -= t * ay;
                dz -= t * az;
                Floats distance = square_root(dx * dx + dy * dy + dz * dz) - (radius + t * taper);
                Floats best = floats_at(job.distance + n);
                Ints nearer = distance < best;
                put(job.distance + n, nearer ? distance : best);
                put(job.along + n, nearer ? t : floats_at(job.along + n));
                put(job.capsule + n, nearer ? Ints{} + c : (Ints)floats_at(job.capsule + n));
            }
        }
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
                put(bins[n],
                    context_bins(job.x[p] - at[0], job.y[p] - at[1], job.z[p] - at[2]) + lane_numbers() * CONTEXT_BINS);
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
