// Shortest paths through a set of 26-connected voxels.
#include <algorithm>
#include <cmath>
#include <queue>
#include <stdexcept>

#include "solid.hpp"

// Dijkstra's algorithm from `root`, over voxels in (x, y, z) order. A voxel that is not reached, like the root, has
// parent -1. `branch` is the length of the branch that each leaf ends, else 0.
Tree grow_tree(const std::vector<Voxel>& voxels, int root, double voxel_size) {
    int count = voxels.size();
    std::vector<i64> keys(count + 3, 1ll << 62);
    for (int n = 0; n < count; ++n) {
        keys[n] = key_of(voxels[n].x, voxels[n].y, voxels[n].z);
    }
    struct Step {
        int to;
        float length;
    };
    std::vector<std::array<int, 2>> pairs(13 * count + 1);  // Each voxel with its later neighbours.
    std::vector<int> first(count + 2);
    int pair_count = 0, cursors[5] = {};
    for (int n = 0; n < count; ++n) {
        UNROLLED
        for (int column = 0; column < 5; ++column) {
            i64 middle = keys[n] + key_of((column + 4) / 3 - 1, (column + 4) % 3 - 1, 0);
            int& other = cursors[column];
            if (!column) {
                other = n + 1;
            }
            other += keys[other] < middle - 1;
            other += keys[other] < middle - 1;
            while (keys[other] < middle - 1) {
                ++other;
            }
            for (int k = 0; k < (column ? 3 : 1); ++k) {
                pairs[pair_count] = {n, other + k};
                pair_count += keys[other + k] <= middle + 1;
            }
        }
    }
    pairs.resize(pair_count);
    for (auto [a, b] : pairs) {
        ++first[a + 2];
        ++first[b + 2];
    }
    std::partial_sum(first.begin(), first.end(), first.begin());
    std::vector<Step> steps(2 * pair_count);
    for (auto [a, b] : pairs) {
        float length = std::sqrt(
            float((voxels[a].x != voxels[b].x) + (voxels[a].y != voxels[b].y) + (voxels[a].z != voxels[b].z)));
        steps[first[a + 1]++] = {b, length};
        steps[first[b + 1]++] = {a, length};
    }

    Tree tree{std::vector<int>(count, -1), std::vector<double>(count), std::vector<double>(count)};
    std::vector<float> distance(count, INFINITY);
    std::vector<int> order;
    order.reserve(count);
    // Each entry is a distance's bits, which sort as it does, and a voxel.
    std::priority_queue<u64, std::vector<u64>, std::greater<>> queue;
    distance[root] = 0;
    queue.push(root);
    while (!queue.empty()) {
        auto bits_of = [&](int n) {
            u32 bits;
            __builtin_memcpy(&bits, &distance[n], sizeof bits);
            return u64(bits) << 32 | n;
        };
        u64 nearest = queue.top();
        int n = u32(nearest);
        queue.pop();
        if (nearest != bits_of(n)) {
            continue;
        }
        order.push_back(n);
        for (int s = first[n]; s < first[n + 1]; ++s) {
            if (auto [other, length] = steps[s]; distance[n] + length < distance[other]) {
                distance[other] = distance[n] + length;
                tree.parent[other] = n;
                queue.push(bits_of(other));
            }
        }
    }

    // Where branches meet, the one that reaches farthest goes on, and the others end.
    std::vector<int> farthest(count, -1);
    for (auto n = order.rbegin(); n + 1 != order.rend(); ++n) {
        int leaf = farthest[*n] < 0 ? *n : farthest[*n], parent = tree.parent[*n];
        tree.branch[leaf] = (distance[leaf] - distance[parent]) * voxel_size;
        if (farthest[parent] < 0 || distance[leaf] > distance[farthest[parent]]) {
            farthest[parent] = leaf;
        }
    }
    for (int n = 0; n < count; ++n) {
        tree.distance[n] = distance[n] * voxel_size;
    }
    return tree;
}

std::vector<int> path_to(const Tree& tree, std::size_t leaf) {
    if (leaf >= tree.parent.size()) {
        throw std::invalid_argument("the leaf is not a node");
    }
    std::vector<int> path;
    path.reserve(128);
    for (int node = leaf; node != -1; node = tree.parent[node]) {
        path.push_back(node);
    }
    std::reverse(path.begin(), path.end());
    return path;
}
