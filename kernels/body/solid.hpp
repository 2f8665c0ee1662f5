// Measurements of a carved body and of its skeleton.
#pragma once
#include "../hull/runs.hpp"

// solid.cpp
struct Ball {
    double x, y, z, radius;
};
struct Moments {
    double mass, centroid[3], covariance[3][3];
};
struct Peak {
    float x, y, z, distance;
};
std::vector<std::array<float, 4>> cells(const Runs& runs, const Box& box, float side);
std::vector<std::array<float, 3>> surface(const Runs& runs, const Columns& columns, int step);
float depth(const Runs& runs, const Columns& columns, Voxel voxel);
double mass_within(const Runs& runs, const Columns& columns, Ball ball);
Moments moments(const Runs& runs, const Columns& columns, Ball ball);

// geodesics.cpp
std::vector<Peak> geodesic_extrema(const Runs& runs, const Box& box, Voxel source, const std::vector<Voxel>& starts);

// graph.cpp
struct Tree {
    std::vector<int> parent;
    std::vector<double> distance, branch;
};
Tree grow_tree(const std::vector<Voxel>& voxels, int root, double voxel_size);
std::vector<int> path_to(const Tree& tree, std::size_t leaf);
