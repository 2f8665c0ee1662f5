// What the vector loops behind the body model are given. Arrays that they run along are padded to whole vectors.
#pragma once
#include "../hull/projection.hpp"

constexpr int WIDEST_LANES = 16;
constexpr int padded(int count) {
    return (count + WIDEST_LANES - 1) / WIDEST_LANES * WIDEST_LANES;
}

struct Segment {  // A capsule, by its first ball and the change to its second.
    float x, y, z, radius;
    float dx, dy, dz, taper;
    float scale;  // One over the axis's squared length.
};

// The points are padded to two whole vectors.
struct Proximity {
    const float *x, *y, *z;  // Without z, all lies in a plane.
    int count;
    const Segment* capsules;
    int capsule_count;
    int* capsule;
    float *along, *distance;
};

struct Covering {
    const float *x, *y;
    int count;
    const float *centre_x, *centre_y, *radius;
    int circles;
    int* covered;
};

constexpr float UNSEEN_PX = -1e6f;  // Where a ball that is out of sight is put. Its radius and its zoom are 0.
struct Projecting {
    const View* view;
    const float *x, *y, *z, *radius;
    int count;
    float *u, *v, *radius_px;  // In a picture that is stretched to square pixels.
    float *ideal_x, *ideal_y;
    float* zoom;  // Pixels a metre, as the lens scales things there.
};

constexpr int CONTEXT_BINS = 130;
struct Contexts {
    const float *x, *y, *z, *masses;
    int count;
    const float* places;
    int queries;
    float* histograms;
};

// Residuals that depend on a few quantities, such as the ends of a capsule, summed into a system on those.
constexpr int MAX_PARAMETERS = 80;
struct Carrying {
    int quantities;                           // 1, 3 or 8.
    const float (*jacobian)[MAX_PARAMETERS];  // A row for each.
    const float *own_matrix, *own_slope;
    int parameters;
    float (*matrix)[MAX_PARAMETERS];  // The parameters' system, which gains this one. Only its upper triangle counts.
    float* slope;
};

// Cholesky's method. The upper triangle of the first `size` columns becomes the factor U, and each further column b
// becomes the y for which U^T y = b.
struct Elimination {
    float* rows;
    int size, columns, stride;
    float least_pivot;
};

// One layer of a perceptron, whose inputs are mostly zero.
constexpr int TILE = 64;  // Outputs.
struct Activation {
    int offset;  // Of the input's weights in a tile.
    float value;
};
struct Layering {
    const float* inputs;
    int rows, input_count, input_stride;
    const float* weights;  // For each tile of outputs: each input's weights, and then the biases.
    int tiles;
    float least;  // Of an output.
    float* outputs;
    Activation* active;  // Room for every row's inputs, and one more.
    int* ends;           // Room for each row.
};

struct BodyLoops {
    void (*nearest)(Proximity);
    void (*cover)(Covering);
    void (*project)(Projecting);
    void (*shape_contexts)(Contexts);
    void (*carry)(Carrying);
    void (*eliminate)(Elimination);
    void (*apply_layer)(Layering);
};
