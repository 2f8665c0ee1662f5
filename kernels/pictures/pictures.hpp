// Loops over pixels.
#pragma once
#include <vector>

#include "../native/words.hpp"

// convex.cpp
struct Pixel {
    int x, y;
};
std::vector<Pixel> convex_outline(const u8* bits, int columns, int rows, float least_share);

// drawing.cpp
void draw_capsules(u8* picture, int width, int height, const float* circles, int count);
void draw_triangles(u8* picture, int width, int height, const float* corners, const int* faces, int count);

// depths.py documents them.
constexpr int DEPTHS_SIDE = 256, EDGE_LEVEL = 200, LEVELS_A_PIXEL = 6;

// flow.cpp. flow.py documents the arrays.
constexpr int FLOW_SIDE = 128, FLOW_LEVELS = 3, LANDMARK_STATE = 6;
constexpr int PYRAMID_SIZE = FLOW_SIDE * FLOW_SIDE * 21 / 16;
struct Sampling {
    const u8 *picture, *depths;
    float* pyramid;
    int width, height;
    float picture_from_crop[6];
};
void sample_pyramid(const Sampling& job);
struct Flowing {
    const float *before, *now;
    const u8* depths;
    u8* carried;
    float* states;
    int landmarks;
};
void flow_person(const Flowing& job);

// matting.cpp. matting.py documents the arrays.
constexpr int MATTE_CELL = 8, COLOUR_BINS = 16 * 16 * 16;
constexpr int cells_along(int pixels) {
    return (pixels + MATTE_CELL - 1) / MATTE_CELL;
}
enum CellState : u8 { UNSEEN, STIRRING, STILL };
enum Likeness { SAME, UNCLEAR, UNKNOWN, MOVING, RESTING, LIKENESSES };
struct Cutout {
    const u8 *picture, *model, *foreground, *cells, *depths;
    int width, height, row_bytes;
    float gain[3], noise_scale, clear;
    float depths_from_picture[6];
};
void matte(const Cutout& job, const u8* least_depths, float edge_share, u8* mask);
enum ColourCount { OF_PERSON, OF_THINGS, OF_SHADOWS, AROUND_PERSON, COLOUR_COUNTS };
struct Zones {
    int inside, outside, beyond, farthest;
};
void count_colours(const Cutout& job, Zones zones, float* counts);

// morphology.cpp
struct ByteBox {
    int left, top, right, bottom;  // Left and right count bytes.
};
ByteBox bounds_of(const u8* bytes, int row_bytes, int height, u8 floor = 0);  // Of the bytes over `floor`.
void tidy_mask(u64* mask, int width, int height, int radius);

// png.cpp
bool unfilter_png(u8* rows, int height, int size, int step);

// room.cpp. segmenting.py and matting.py document the arrays.
struct Exposure {
    const u8* picture;
    const float* known;
    int width, height, across, down, least_lit;
    float darkest, brightest;
};
std::vector<float> exposure_gain(const Exposure& job);
void count_cells(const u64* mask, int row_words, int height, int columns, u8* counts);
struct Settling {
    const u8 *picture, *filled;
    const bool* people;
    u8 *model, *cells, *anchors;
    float *still_s, *free_s;
    int width, height, stirring, least_filled;
    float gain[3], period_s, resting_s, settling_s;
};
int settle(const Settling& job);
