// The kernels that module.cpp offers to Python.
#pragma once
#include <array>
#include <cstddef>
#include <map>
#include <numeric>
#include <vector>

#include "build.hpp"

using Runs = std::vector<Run>;

// A number that sorts as (x, y, z) does, and adds as offsets do.
inline long key_of(int x, int y, int z) { return x * (1l << 36) + y * (1l << 18) + z; }

// A stable counting sort, by a key from 0 to less than `limit`.
template <class Item, class Key> std::vector<Item> sorted_by(const std::vector<Item>& items, Key key, int limit) {
    std::vector<int> places(limit + 1);
    for (const Item& item : items) ++places[key(item) + 1];
    std::partial_sum(places.begin(), places.end(), places.begin());
    std::vector<Item> sorted(items.size());
    for (const Item& item : items) sorted[places[key(item)]++] = item;
    return sorted;
}

struct Box {
    int low[3], high[3];
    int side(int axis) const { return high[axis] - low[axis]; }
};
// Thinning holds a body's box densely, at about 10 bits a voxel; this keeps it under 170 MB.
inline bool fits(const Box& box) { return long(box.side(0) + 24) * (box.side(1) + 24) * (box.side(2) + 8) <= 1l << 27; }

// runs.cpp
Box box_of(const Runs& runs);  // Of at least one run.
long voxel_count(const Runs& runs);
bool holds_all(const Runs& runs, const std::vector<Voxel>& voxels);  // Of voxels in order.
Runs runs_of(std::vector<Block>& blocks);
std::vector<Runs> split(const Runs& runs, long min_voxels);
Runs fill_cavities(const Runs& runs, bool flat = false, long largest = 1l << 62);

// Finds the runs of any column of the volume's box, or of the empty ring around it.
class Columns {
public:
    const Box box;
    explicit Columns(const Runs& runs);
    bool holds(int x, int y) const { return x >= box.low[0] && x < box.high[0] && y >= box.low[1] && y < box.high[1]; }
    int begin(int x, int y) const { return first[index(x, y)]; }
    int end(int x, int y) const { return first[index(x, y) + 1]; }

private:
    int stride;
    std::vector<int> first;
    int index(int x, int y) const { return (x - box.low[0] + 1) * stride + y - box.low[1] + 1; }
};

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

// climbing.cpp
std::vector<Peak> climb(const Runs& runs, const Box& box, Voxel source, const std::vector<Voxel>& starts);

// hull.cpp: `carve` is false if the hull has more than `capacity` blocks.
void check(const Rule& rule);
void check(const std::vector<View>& views, std::size_t byte_count);
bool carve(const Build& build, const std::vector<View>& views, const u8* bits, const Rule& rule, int capacity, Runs& hull);

// mending.cpp
std::vector<float> coverage(const std::vector<View>& views, const u8* bits, const Runs& hull);
std::map<u64, int> claims(const View& view, const u8* bits, const std::vector<Runs>& bodies);
std::vector<float> support(const std::vector<View>& views, const u8* bits, const Runs& hull);
void plug_holes(const View& view, u8* bits, Voxel person, float radius);
Runs mend(const std::vector<View>& views, const u8* bits, const Runs& strict, const Runs& loose, bool deep);

// drawing.cpp
void draw_capsules(u8* picture, int width, int height, const float* circles, int count);
void draw_triangles(u8* picture, int width, int height, const float* corners, const int* faces, int count);

// pictures.cpp
void tidy_mask(u64* mask, int width, int height, int radius);

// png.cpp
bool unfilter_png(u8* rows, int height, int size, int step);

// skeleton.cpp
Layout layout_of(const Runs& runs);  // Of at least one run.
int plane_count(int persistence);
std::vector<Voxel> thin(const Build& build, const Runs& runs, bool symmetric, int persistence);

// graph.cpp
struct Tree {
    std::vector<int> parent;
    std::vector<double> distance, branch;
};
Tree grow_tree(const std::vector<Voxel>& voxels, int root, double voxel_size);
std::vector<int> path_to(const Tree& tree, std::size_t leaf);
