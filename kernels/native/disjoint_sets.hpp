// Union-find, in which the least item of a set leads it.
#pragma once
#include <numeric>
#include <vector>

#include "scalar.hpp"

struct DisjointSets {
    std::vector<int> leader;
    explicit DisjointSets(int count) : leader(count) { std::iota(leader.begin(), leader.end(), 0); }
    int find(int item) {
        while (leader[item] != item) {
            item = leader[item] = leader[leader[item]];
        }
        return item;
    }
    void join(int a, int b) {
        if (leader[a] == leader[b]) {
            return;
        }
        int first = find(a), second = find(b);
        leader[a] = leader[b] = leader[first] = leader[second] = least(first, second);
    }
    // The part of joining an item to an earlier one that needs no branch. It leaves little for `join` to do.
    void adopt(int item, int earlier) { leader[item] += (leader[earlier] - item) & -(leader[item] == item); }
};
