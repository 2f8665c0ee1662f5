// The default background model (Horprasert, Harwood and Davis): its test of each pixel and its upkeep, for
// vector_build.cpp.
#pragma once

namespace {

SHARED Floats channel(Counts packed, int c) {
    return to_float((Ints)(packed >> 8 * c & 255));
}

// A pixel is the person if its colour points away from the background's, or if it is darker than a shadow or
// brighter than a highlight can be. Most vectors hold only pixels that are within noise of the background.
SHARED u64 test_lanes(const Segmenting& job, const u8* pixels, const u32* model) {
    const Counts packed = load(model), colours = load_colours(pixels);
    Floats expected[3], change[3], moved{};
    for (int c = 0; c < 3; ++c) {
        expected[c] = least(channel(packed, c) * job.gain[c], Floats{} + 255.0f);
        change[c] = channel(colours, c) - expected[c];
        moved += change[c] * change[c];
    }
    Floats noise = channel(packed, 3) * job.noise_scale;
    Floats limit = noise * noise;
    Ints changed = moved > limit;
    if (!any_lane(changed)) {
        return 0;
    }
    Floats brightness{}, along{};
    for (int c = 0; c < 3; ++c) {
        brightness += expected[c] * expected[c];
        along += change[c] * expected[c];
    }
    Floats brighter = along / (brightness + 1.0f), lost = along * brighter;  // Brightness distortion, less 1.
    Ints person = (moved - lost > limit + job.tint * job.tint * lost) | (brighter < job.darkest - 1) |
                  (brighter > job.brightest - 1);
    return lane_bits(changed & person);
}

u64 test_word(const Segmenting& job, int row, int word) {
    u64 bits = 0;
    for (int first = 64 * word; first < least(job.width, 64 * word + 64); first += LANES) {
        int x = least(first, job.width - LANES);  // The last vector overlaps the one before.
        int at = row * job.width + x;
        bits |= test_lanes(job, job.picture + 3 * at, job.model + at) >> (first - x) << first % 64;
    }
    return bits;
}

// A tile is a word wide. Only its middle row is tested, unless that finds two pixels side by side, or foreground comes
// near it in the next tile. So the cost follows the people, and not the picture.
void segment(const Segmenting& job) {
    constexpr u64 NEAR_LEFT = 3, NEAR_RIGHT = NEAR_LEFT << 62;
    constexpr int NEAR_ROWS = 2;
    int bands = (job.height + job.tile_rows - 1) / job.tile_rows, waiting = 0;
    auto visit = [&](int band, int word) {
        int tile = band * job.row_words + word;
        if (band >= 0 && band < bands && word >= 0 && word < job.row_words && !job.visited[tile]) {
            job.visited[tile] = 1;
            job.tiles[waiting++] = tile;
        }
    };
    for (int band = 0; band < bands; ++band) {
        int row = least(band * job.tile_rows + job.tile_rows / 2, job.height - 1);
        for (int word = 0; word < job.row_words; ++word) {
            if (u64 bits = test_word(job, row, word); bits & bits >> 1) {
                visit(band, word);
            }
        }
    }
    for (int next = 0; next < waiting; ++next) {
        int band = job.tiles[next] / job.row_words, word = job.tiles[next] % job.row_words;
        int top = band * job.tile_rows, bottom = least(top + job.tile_rows, job.height);
        for (int row = top; row < bottom; ++row) {
            u64 bits = job.mask[row * job.row_words + word] = test_word(job, row, word);
            if (bits & NEAR_LEFT) {
                visit(band, word - 1);
            }
            if (bits & NEAR_RIGHT) {
                visit(band, word + 1);
            }
            if (bits && row < top + NEAR_ROWS) {
                visit(band - 1, word);
            }
            if (bits && row >= bottom - NEAR_ROWS) {
                visit(band + 1, word);
            }
        }
    }
}

// Moves each free pixel's colour towards the picture's. One that is far off lies in a shadow, and gives only its hue.
void refresh(const Refreshing& job) {
    const float ungain[3] = {1 / job.gain[0], 1 / job.gain[1], 1 / job.gain[2]};
    for (int row = 0; row < job.height; ++row) {
        for (int first = 0; first < job.width; first += LANES) {
            int x = least(first, job.width - LANES), at = row * job.width + x;
            u64 taken = job.taken[row * job.row_words + first / 64] >> first % 64;
            u32 kept = u32(~(~taken << (first - x)));  // With the lanes that the vector before has done.
            const Counts packed = load(job.model + at), colours = load_colours(job.picture + 3 * at);
            Floats known[3], seen[3], known_sum{}, seen_sum{};
            Ints far{};
            for (int c = 0; c < 3; ++c) {
                known[c] = channel(packed, c);
                seen[c] = least(channel(colours, c) * ungain[c], Floats{} + 255.0f);
                far |= magnitude(seen[c] - known[c]) > job.drift;
                known_sum += known[c];
                seen_sum += seen[c];
            }
            Floats scale = far ? known_sum / (seen_sum + 0.1f) : Floats{} + 1.0f;
            Counts moved = packed;
            for (int c = 0; c < 3; ++c) {
                Floats step = (least(seen[c] * scale, Floats{} + 255.0f) - known[c]) * job.learning_rate;
                moved += (Counts)to_int(step) << 8 * c;  // Rounding towards no step has no bias.
            }
            moved = ((Counts{} + kept) >> (Counts)lane_numbers() & 1) != 0 ? packed : moved;
            store(job.model + at, moved);
        }
    }
}

}  // namespace
