// What each build of the vector loops offers. They take plain pointers: a standard container
// instantiated under -mavx512f could be linked into code that runs on any processor.
#pragma once
#include "circuit.hpp"
#include "projection.hpp"

struct Carving {
    const View* views;
    int view_count;
    const u8* bits;
    u32* cells;  // Room for every view's summed-area table.
    Rule rule;
    Block* blocks;
    int capacity, found;  // `found` passes `capacity` when the hull does not fit.
};

// A brick is 8 tiles, a cube of 8 voxels; brick b starts at word 8 b of each plane.
struct Thinning {
    u64* words;
    Layout layout;
    bool symmetric;
    int persistence;
    int *bricks, brick_count;  // The bricks that hold voxels. The list is used up.
    int *active, *listed;      // Room for as many, twice.
    u8 *changed, *near_change, *state;  // A zeroed byte for each brick of a plane, and for 64 more.
};

struct Segmenting {
    const u8* picture;  // Blue, green, red; at least 16 pixels wide.
    const u32* model;   // Each pixel's blue, green, red and noise.
    u64* mask;          // Zeroed.
    int width, height, row_words;
    float gain[3], noise_scale, tint, darkest, brightest;
};

// The arrays of points are padded to whole vectors.
struct Proximity {
    const float *x, *y, *z;
    int count;
    const float* ends;  // For each capsule, two balls: x, y, z, radius.
    int capsules;
    int* capsule;
    float *along, *distance;
};

constexpr int CONTEXT_BINS = 130;
struct Contexts {
    const float *x, *y, *z, *masses;
    int count;
    const float* places;
    int queries;
    float* histograms;
};

struct Build {
    const char* name;
    void (*carve)(Carving&);
    void (*thin)(Thinning);
    void (*segment)(const Segmenting&);
    void (*nearest)(Proximity);
    void (*shape_contexts)(Contexts);
};
