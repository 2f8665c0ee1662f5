// An articulated body of tapered capsules: its forward kinematics, and its fit to points and silhouettes.
// articulated.py documents the arrays. Lengths are in metres.
#pragma once
#include <array>
#include <cmath>
#include <vector>

#include "../native/build.hpp"
#include "../native/vector3.hpp"

using Vec = Vector3<float>;

struct Turn {  // A rotation matrix, by columns.
    Vec column[3];
    Vec operator()(Vec v) const { return column[0] * v.x + column[1] * v.y + column[2] * v.z; }
};

struct Sphere {
    Vec centre;
    float radius;
};

const BodyLoops& loops();  // Those of the fastest build.

constexpr int MAX_BONES = 64, MAX_SHAPES = 64;
struct alignas(64) Slopes {  // Of a ball's x, y, z and radius.
    float rows[4][MAX_PARAMETERS];
};

// The parameters are the root's position, then the angles, then the shape.
struct Skeleton {
    int shapes, capsules;  // Capsule c runs from marker 2 c to marker 2 c + 1.
    std::vector<int> parents, marker_bones;
    std::vector<Vec> offsets;     // For each bone: at rest, and its change with each shape parameter.
    std::vector<Sphere> markers;  // Likewise.
    std::vector<std::array<int, 2>> angles, colliding;  // A bone and an axis; two capsules.
    std::vector<std::array<float, 2>> limits;
    // What follows from those.
    std::vector<u64> sized_by = {};                // For each marker, a bit for each shape parameter that changes it.
    std::vector<u64> stretched_by = {};            // Likewise for each bone's offset.
    std::vector<std::vector<int>> turned_by = {};  // For each bone, the angles that move it.

    void link();
    int parameters() const { return 3 + angles.size() + shapes; }
};

struct Posture {
    std::vector<Turn> turns;
    std::vector<Sphere> markers;
    std::vector<Slopes> slopes;
};

// kinematics.cpp
// Slopes are found for the first `free` parameters at least. A Posture that is used again must have the same `free`.
void pose(const Skeleton& skeleton, const double* parameters, int free, Posture& posture);
std::array<double, 4> quaternion_of(const Turn& turn);  // As x, y, z, w, with w >= 0.

// clouds.cpp. Points and balls, as the vector loops want them.
struct Cloud {
    std::vector<float> x, y, z;
    int count = 0;
    void resize(int size);
    void set(int n, Vec point) {
        x[n] = point.x;
        y[n] = point.y;
        z[n] = point.z;
    }
    void add(Vec point) {
        if (count == int(x.size())) {
            resize(count + 1);
        } else {
            ++count;
        }
        set(count - 1, point);
    }
    Vec operator[](int n) const { return {x[n], y[n], z[n]}; }
};

struct Balls {
    Cloud centres;
    std::vector<float> radii;
    Balls() = default;
    Balls(const Sphere* spheres, int count);
    void resize(int size);
    Sphere operator[](int n) const { return {centres[n], radii[n]}; }
};

struct Circles : Balls {  // Balls as a view sees them; see Projecting.
    std::vector<float> ideal_x, ideal_y, zoom;
    void project(const View& view, const Balls& balls);
    bool seen(int n) const { return zoom[n] != 0; }
};

struct Nearest {
    std::vector<Segment> capsules;
    std::vector<int> capsule;
    std::vector<float> along, distance;  // From the capsule's surface; negative inside.
    void find(const Cloud& cloud, const Sphere* ends, int capsule_count);
    void find(const Cloud& pixels, const Circles& ends);  // A capsule with an end out of sight is far from all.

private:
    void search(const Cloud& cloud, bool flat);
};

// outlines.cpp. Pictures are stretched to square pixels.
struct Outline {
    View view;
    View hidden;  // The same camera, with the region that furniture hides in place of the silhouette.
    Cloud points;
    std::vector<float> to_others;  // Each point's distance from the nearest other person.
    float pixels_per_metre;
    float skew;  // Seconds by which this picture was taken after the frame's time.
};
struct Outlines {
    std::vector<Outline> views;
    const u8* bits;  // The caller keeps them.
    const u8* hidden_bits;
};
bool is_off_silhouette(const Outlines& outlines, const Outline& outline, Vec at);
Outlines trace(const std::vector<View>& views, const u8* bits, const std::vector<View>& hidden, const u8* hidden_bits,
               const std::vector<Sphere>& person, const std::vector<Sphere>& others, float spacing, int most_points,
               const std::vector<float>& skews);

// fitting.cpp
struct Mixes {  // Places on the body, each a weighted sum of a few markers.
    struct Share {
        int marker;
        float weight;
    };
    std::vector<Share> shares;
    std::vector<int> firsts{0};  // Of each place's shares, and one past the last.
    int markers;
    Mixes(const float* weights, int places, int markers);
    int places() const { return firsts.size() - 1; }
};
struct Rays {
    Mixes mixes;
    std::vector<Sphere> origins;     // One for each view. The radius is its skew.
    std::vector<Sphere> directions;  // For each view, one for each place. The radius is the weight.
    float scale;                     // Of the robust loss.
};
struct Evidence {
    const double *precision, *pull;  // The prior, in information form.
    Mixes mixes;                     // Of the targets.
    std::vector<Sphere> targets;     // The radius is the weight.
    Cloud points;
    float point_weight, outline_weight;
    bool points_on_surface;  // Else they only have to be inside.
    const Outlines* outlines;
    const Rays* rays;
    std::vector<Vec> velocities;    // Of the markers, or none: each view sees the body at its own instant.
    float first_scale, last_scale;  // Of the robust loss.
    int steps, free;                // Only the first `free` parameters move.
};
struct Fit {
    std::vector<double> information;  // Of the evidence alone.
    float outline_cost, stray_cost, point_cost, target_cost, collision_cost, ray_cost;
    std::vector<float> capsule_costs, capsule_points;
    float bare_share;
};
Fit fit(const Skeleton& skeleton, const Evidence& evidence, double* parameters);

// variances.cpp
std::vector<double> variances(const Skeleton& skeleton, const double* parameters, const double* information,
                              double least_precision, int free, int first_marker);
