// Carving a hull, and comparing it with the silhouettes that it came from.
#pragma once
#include <map>

#include "runs.hpp"

// hull.cpp: `carve` is false if the hull has more than `capacity` blocks.
void check(const Rule& rule);
void check(const std::vector<View>& views, std::size_t byte_count);
bool carve(const Build& build, const std::vector<View>& views, const u8* bits, const Rule& rule, int capacity,
           Runs& hull);

// mending.cpp
std::vector<float> coverage(const std::vector<View>& views, const u8* bits, const Runs& hull);
std::map<u64, int> claims(const View& view, const u8* bits, const std::vector<Runs>& bodies);
std::vector<float> support(const std::vector<View>& views, const u8* bits, const Runs& hull);
void plug_holes(const View& view, u8* bits, Voxel person, float radius);
Runs mend(const std::vector<View>& views, const u8* bits, const Runs& strict, const Runs& loose, bool deep);
Runs cut_away(const std::vector<View>& views, const u8* bits, const Runs& strict, const Runs& loose);
