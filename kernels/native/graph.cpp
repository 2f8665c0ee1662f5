// Shortest paths through a set of 26-connected voxels.
#include <algorithm>
#include <cmath>
#include <queue>
#include <stdexcept>

#include "kernels.hpp"

// Dijkstra's algorithm from `root`, over voxels in (x, y, z) order. A voxel that is not reached has no place in
// `order`, and like the root has parent -1. `branch` is the length of the branch that each leaf ends, else 0.
Tree grow_tree(const std::vector<Voxel>& voxels, int root) {
    int count = voxels.size();
    std::vector<long> keys;
    for (const Voxel& v : voxels) keys.push_back(key_of(v.x, v.y, v.z));
    keys.push_back(1l << 62);
    std::vector<std::array<int, 9>> first_near(count);  // In each of the nine columns around a voxel.
    for (int column = 0; column < 9; ++column)
        for (int n = 0, cursor = 0; n < count; ++n) {
            while (keys[cursor] < keys[n] + key_of(column / 3 - 1, column % 3 - 1, -1)) ++cursor;
            first_near[n][column] = cursor;
        }

    Tree tree{{}, std::vector<int>(count, -1), std::vector<float>(count, INFINITY), std::vector<float>(count)};
    using Entry = std::pair<float, int>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    queue.push({tree.distance[root] = 0, root});
    while (!queue.empty()) {
        auto [distance, n] = queue.top();
        queue.pop();
        if (distance > tree.distance[n]) continue;
        tree.order.push_back(n);
        for (int column = 0; column < 9; ++column) {
            int dx = column / 3 - 1, dy = column % 3 - 1;
            for (int other = first_near[n][column]; keys[other] <= keys[n] + key_of(dx, dy, 1); ++other) {
                float through = distance + std::sqrt(float(dx * dx + dy * dy + (voxels[other].z != voxels[n].z)));
                if (through >= tree.distance[other]) continue;
                tree.parent[other] = n;
                queue.push({tree.distance[other] = through, other});
            }
        }
    }

    // Where branches meet, the one that reaches farthest goes on, and the others end.
    std::vector<int> farthest(count, -1);
    for (auto n = tree.order.rbegin(); n != tree.order.rend(); ++n) {
        int leaf = farthest[*n] < 0 ? *n : farthest[*n], parent = tree.parent[*n];
        if (parent < 0) break;
        tree.branch[leaf] = tree.distance[leaf] - tree.distance[parent];
        if (farthest[parent] < 0 || tree.distance[leaf] > tree.distance[farthest[parent]]) farthest[parent] = leaf;
    }
    return tree;
}

// `forks` gains, for each two paths, the last node that they share.
std::vector<std::vector<int>> paths_to(const std::vector<int>& parent, const std::vector<int>& leaves, std::vector<int>& forks) {
    std::vector<std::vector<int>> paths;
    for (int leaf : leaves) {
        std::vector<int> path;
        for (int node = leaf; node != -1 || path.empty(); node = parent[node]) {
            if (std::size_t(node) >= parent.size() || path.size() == parent.size()) throw std::invalid_argument("not a tree");
            path.push_back(node);
        }
        paths.emplace_back(path.rbegin(), path.rend());
    }
    for (const auto& a : paths)
        for (const auto& b : paths) forks.push_back(std::mismatch(a.begin() + 1, a.end(), b.begin() + 1, b.end()).first[-1]);
    return paths;
}
