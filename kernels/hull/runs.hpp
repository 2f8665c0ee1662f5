// Volumes as vertical runs, which carving gives and every later kernel reads.
#pragma once
#include <array>
#include <cstddef>
#include <numeric>
#include <vector>

#include "../native/build.hpp"

using Runs = std::vector<Run>;

// A number that sorts as (x, y, z) does, and adds as offsets do.
inline i64 key_of(int x, int y, int z) {
    return x * (1ll << 36) + y * (1ll << 18) + z;
}

// A stable counting sort, by a key from 0 to less than `limit`.
template <class Item, class Key>
std::vector<Item> sorted_by(const std::vector<Item>& items, Key key, int limit) {
    std::vector<int> places(limit + 1);
    for (const Item& item : items) {
        ++places[key(item) + 1];
    }
    std::partial_sum(places.begin(), places.end(), places.begin());
    std::vector<Item> sorted(items.size());
    for (const Item& item : items) {
        sorted[places[key(item)]++] = item;
    }
    return sorted;
}

struct Box {
    int low[3], high[3];
    int side(int axis) const { return high[axis] - low[axis]; }
};
// Thinning holds a body's box densely, at about 10 bits a voxel; this keeps it under 170 MB.
inline bool fits(const Box& box) {
    return i64(box.side(0) + 24) * (box.side(1) + 24) * (box.side(2) + 8) <= 1ll << 27;
}

// runs.cpp
Box box_of(const Runs& runs);  // Of at least one run.
i64 voxel_count(const Runs& runs);
bool holds_all(const Runs& runs, const std::vector<Voxel>& voxels);  // Of voxels in order.
std::vector<int> order_of(const Block* blocks, int count);           // By x, y and z.
Runs runs_of(const Block* blocks, const std::vector<int>& order);
std::vector<Runs> split(const Runs& runs, i64 min_voxels);
Runs fill_cavities(const Runs& runs, bool flat = false, i64 largest = 1ll << 62);

// The parts of hulls that have a size that people can have, with their cavities filled.
struct Bodies {
    i64 min_voxels, max_voxels;
    std::vector<Runs> found = {};
    bool oversized = false;

    void add(const Runs& hull);
    bool admits(const Runs& part) const { return voxel_count(part) <= max_voxels && fits(box_of(part)); }
};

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
