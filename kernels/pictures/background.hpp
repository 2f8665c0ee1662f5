// The default background model's test of each pixel (Horprasert, Harwood and Davis), for vector_build.cpp.
#pragma once

namespace {

// A pixel is the person if its colour points away from the background's, or if it is darker than a shadow or
// brighter than a highlight can be. Most vectors hold only pixels that are within noise of the background.
void segment(const Segmenting& job) {
    const float (&gain)[3] = job.gain;
    for (int row = 0; row < job.height; ++row) {
        const u8* pixels = job.picture + 3l * row * job.width;
        const u32* model = job.model + long(row) * job.width;
        for (int first = 0; first < job.width; first += LANES) {
            int x = least(first, job.width - LANES);  // The last vector overlaps the one before.
            Counts packed, colours = load_colours(pixels + 3 * x);
            __builtin_memcpy(&packed, model + x, sizeof packed);
            Floats expected[3], change[3], moved{};
            for (int c = 0; c < 3; ++c) {
                expected[c] = to_float((Ints)(packed >> 8 * c & 255)) * gain[c];
                expected[c] = least(expected[c], Floats{} + 255.0f);
                change[c] = to_float((Ints)(colours >> 8 * c & 255)) - expected[c];
                moved += change[c] * change[c];
            }
            Floats noise = to_float((Ints)(packed >> 24)) * job.noise_scale;
            Floats limit = noise * noise;
            Ints changed = moved > limit;
            if (!any_lane(changed)) {
                continue;
            }
            Floats brightness{}, along{};
            for (int c = 0; c < 3; ++c) {
                brightness += expected[c] * expected[c];
                along += change[c] * expected[c];
            }
            Floats brighter = along / (brightness + 1.0f), lost = along * brighter;  // Brightness distortion, less 1.
            Ints person = (moved - lost > limit + job.tint * job.tint * lost) | (brighter < job.darkest - 1) |
                          (brighter > job.brightest - 1);
            u64 bits = lane_bits(changed & person);
            u64* words = job.mask + long(row) * job.row_words + x / 64;
            words[0] |= bits << x % 64;
            if (x % 64 + LANES > 64) {
                words[1] |= bits >> (64 - x % 64);
            }
        }
    }
}

}  // namespace
