// The rays of cameras. geometry.py documents the kernels.
#pragma once
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "../native/vector3.hpp"

namespace rays {

constexpr int PARAMETERS = 7;  // Of a camera: a turn, a shift and a delay.
constexpr int TAPS = 3;        // A picture, between its neighbours.

using Vector = Vector3<double>;

struct Ray {
    float x, y, z;
    Vector wide() const { return {x, y, z}; }
};

struct Matrix {
    Vector rows[3];
    Vector operator*(Vector v) const { return {rows[0].dot(v), rows[1].dot(v), rows[2].dot(v)}; }
    Vector transposed_times(Vector v) const { return rows[0] * v.x + rows[1] * v.y + rows[2] * v.z; }
};

using Pair = std::array<std::int64_t, 2>;

// lenses.cpp
struct Lens {
    const double* matrix;      // 3 x 3.
    const double* distortion;  // k1 k2 p1 p2 k3 k4 k5 k6, or a fisheye's k1 k2 k3 k4.
    bool fisheye;
    double max_radius;
};
void rays_of(const Lens& lens, const double* pixels, std::size_t count, Ray* rays);

// frontiers.cpp
using Corner = std::array<int, 2>;
void drop_flattest(std::vector<Corner>& corners, std::size_t most);
struct Outlines {                  // Of one camera.
    const Ray* rays;               // [picture][corner]
    const bool* own;               // [picture][corner]
    const std::int64_t* pictures;  // [instant][tap]
    const double *ahead_s, *span_s;
    const bool* valid;
    Matrix rotation;  // Camera from world.
    Vector centre;
};
struct Frontier {
    Vector rays[2], rates[2];
};
struct Tangent {
    double gap_m, slopes[2][PARAMETERS];
};
// Fills in the two sides' frontiers, and whether each is sound.
void find_frontiers(const Outlines* const cameras[2], int corners, std::size_t instant, Vector towards,
                    Frontier* frontiers, bool* sound);
Vector mean_ray(const Outlines& camera, int corners, std::size_t instant);
Tangent linearise(const Frontier& frontier, Vector baseline, const double distances_m[2]);

// meeting.cpp
double miss_m(Vector step, Vector ray);  // Of a point that lies `step` from the ray's origin.
Vector meet(const Vector* origins, const Vector* rays, const double* weights, std::size_t count, int rounds,
            double scale_m, double* misses_m);
struct Crowd {  // At one instant.
    const Vector* origins;
    const Vector* rays;   // [camera][person][point]
    const bool* present;  // [camera][person]
    std::size_t cameras, people, points;
};
double agreement(const Crowd& crowd, Pair cameras, Pair people, double scale_m, double* apart_m);
void add_bundle(const Vector* origins, const Vector* rays, const Vector* rates, const double* weights,
                std::size_t count, Vector point, double damping, double* matrix, double* gradient, double* mixed,
                double* solved);

}  // namespace rays
