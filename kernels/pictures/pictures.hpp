// Loops over pixels.
#pragma once
#include <vector>

#include "../native/scalar.hpp"

// drawing.cpp
void draw_capsules(u8* picture, int width, int height, const float* circles, int count);
void draw_triangles(u8* picture, int width, int height, const float* corners, const int* faces, int count);

// morphology.cpp
void tidy_mask(u64* mask, int width, int height, int radius);

// png.cpp
bool unfilter_png(u8* rows, int height, int size, int step);
