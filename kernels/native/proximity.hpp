// The nearest capsule to each of many points, and shape contexts, for vector_build.cpp.
#pragma once

namespace {

SHARED Floats floats_at(const float* values) {
    Floats loaded;
    __builtin_memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

void nearest(const Proximity& job) {
    for (int first = 0; first < job.count; first += LANES) {
        Floats x = floats_at(job.x + first), y = floats_at(job.y + first), z = floats_at(job.z + first);
        Floats best = Floats{} + 1e30f, best_along{};
        Ints best_capsule{};
        for (int c = 0; c < job.capsules; ++c) {
            const float* ends = job.ends + 8 * c;
            float ax = ends[4] - ends[0], ay = ends[5] - ends[1], az = ends[6] - ends[2];
            Floats dx = x - ends[0], dy = y - ends[1], dz = z - ends[2];
            Floats t = (dx * ax + dy * ay + dz * az) * (1 / (ax * ax + ay * ay + az * az + 1e-12f));
            t = least(most(t, Floats{}), Floats{} + 1.0f);
            dx -= t * ax, dy -= t * ay, dz -= t * az;
            Floats distance = square_root(dx * dx + dy * dy + dz * dz) - (ends[3] + t * (ends[7] - ends[3]));
            Ints nearer = distance < best;
            best = nearer ? distance : best, best_along = nearer ? t : best_along, best_capsule = nearer ? Ints{} + c : best_capsule;
        }
        __builtin_memcpy(job.capsule + first, &best_capsule, sizeof best);
        __builtin_memcpy(job.along + first, &best_along, sizeof best);
        __builtin_memcpy(job.distance + first, &best, sizeof best);
    }
}

// Five shells, each with eight sectors of azimuth in three bands of elevation, and a cap above and below.
void shape_contexts(const Contexts& job) {
    for (int q = 0; q < job.queries; ++q) {
        const float* at = job.places + 3 * q;
        float* histogram = job.histograms + CONTEXT_BINS * q;
        for (int first = 0; first < job.count; first += LANES) {
            Floats x = floats_at(job.x + first) - at[0], y = floats_at(job.y + first) - at[1], z = floats_at(job.z + first) - at[2];
            Floats squared = x * x + y * y + z * z, steep = z * z;
            Ints shell = -((squared > 0.1f * 0.1f) + (squared > 0.19f * 0.19f) + (squared > 0.33f * 0.33f) + (squared > 0.6f * 0.6f));
            Ints sector = ((x > 0) & 4) | ((y > 0) & 2) | ((x * x > y * y) & 1), above = (z > 0) & 1;
            Ints bin = steep > 0.88f * squared ? 24 + above : sector + (steep > 0.13f * squared ? 8 + 8 * above : Ints{});
            bin += 26 * shell;
            for (int lane = 0; lane < LANES; ++lane) histogram[bin[lane]] += job.masses[first + lane];
        }
    }
}

}  // namespace
