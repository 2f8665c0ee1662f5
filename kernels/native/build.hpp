// What each build of the vector loops offers. They take plain pointers: a standard container
// instantiated under -mavx512f could be linked into code that runs on any processor.
#pragma once
#include "../body/jobs.hpp"
#include "../hull/projection.hpp"
#include "../thinning/circuit.hpp"
#include "words.hpp"

struct Carving {
    const View* views;
    int view_count;
    const u8* bits;
    u32* cells;  // Room for every view's summed-area table, and 16 words after each.
    Rule rule;
    Block* blocks;
    u64* stricter;        // For each block, the voxels that are left if one miss fewer is allowed.
    int capacity, found;  // `found` passes `capacity` when the hull does not fit.
};

// Finds the cells on which some voxels fall, in a grid that begins one cell outside the box of a view's silhouette.
// The arrays are padded to whole vectors. A voxel that falls on none gets -1.
struct Locating {
    const View* view;
    const u8* bits;  // If given, a voxel that is off the silhouette gets -1 too.
    const float *x, *y, *z;
    int count;
    float cells_per_px;
    int columns, rows;
    int* cells;
};

// A brick is 8 tiles, a cube of 8 voxels; brick b starts at word 8 b of each plane.
// Thinning leaves the skeleton in plane X, and the other planes zero. It returns the number of bricks that hold any of
// it, and lists them in `bricks`, with a bit for each such tile in `unfinished`.
struct Thinning {
    u64* words;  // Zero, but for a bit in plane X wherever a run starts or stops.
    Layout layout;
    bool symmetric;
    int persistence, planes;
    // Each has room for a plane's bricks.
    int *bricks, *unfinished, *active, *listed;
    // A byte for each of them and 64 more: zero, but `changed` where plane X is not.
    u8 *changed, *near_change, *state;
};

struct Segmenting {
    const u8* picture;  // Blue, green, red; at least 16 pixels wide.
    const u32* model;   // Each pixel's blue, green, red and noise.
    u64* mask;          // Zeroed.
    u8* visited;        // Zeroed, for each tile.
    int* tiles;         // Room for all.
    int width, height, row_words, tile_rows;
    float gain[3], noise_scale, tint, darkest, brightest;
};

// Some rows of the same arrays.
struct Refreshing {
    const u8* picture;
    u32* model;
    const u64* taken;
    int width, height, row_words;
    float gain[3], learning_rate, drift;
};

struct Build {
    const char* name;
    void (*carve)(Carving&);
    void (*locate)(Locating);
    int (*thin)(Thinning);
    void (*segment)(const Segmenting&);
    void (*refresh)(const Refreshing&);
    BodyLoops body;
};
