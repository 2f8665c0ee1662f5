// Loops over pixels.
#pragma once
#include <vector>

#include "../native/scalar.hpp"

// convex.cpp
struct Pixel {
    int x, y;
};
std::vector<Pixel> convex_outline(const u8* bits, int columns, int rows, float least_share);

// drawing.cpp
void draw_capsules(u8* picture, int width, int height, const float* circles, int count);
void draw_triangles(u8* picture, int width, int height, const float* corners, const int* faces, int count);

// matting.cpp. matting.py documents the arrays.
constexpr int MATTE_CELL = 8, COLOUR_BINS = 16 * 16 * 16;
enum CellState : u8 { UNSEEN, STIRRING, STILL };
enum Likeness { SAME, UNCLEAR, MOVING, RESTING, LIKENESSES };
struct Matte {
    const u8 *picture, *model, *foreground, *cells, *depths, *least_depths;
    u8* mask;
    int width, height, row_bytes, depths_side;
    float gain[3], noise_scale, clear, edge_share;
    float depths_from_picture[6];
    int left, top, right, bottom;
};
void matte(const Matte& job);

// morphology.cpp
void tidy_mask(u64* mask, int width, int height, int radius);

// png.cpp
bool unfilter_png(u8* rows, int height, int size, int step);
