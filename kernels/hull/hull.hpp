// Carving a hull, and comparing it with the silhouettes that it came from.
#pragma once
#include <map>

#include "runs.hpp"

// hull.cpp: `carve` is false if the hull has more than `capacity` blocks. `stricter` gets the hull that tolerates one
// miss fewer.
void check(const Rule& rule);
void check(const std::vector<View>& views, std::size_t byte_count);
bool carve(const Build& build, const std::vector<View>& views, const u8* bits, const Rule& rule, int capacity,
           Runs& hull, Runs* stricter = nullptr);

// comparing.cpp
std::vector<float> coverage(const Build& build, const std::vector<View>& views, const u8* bits,
                            const std::vector<Runs>& bodies);
std::vector<std::map<u64, int>> claims(const Build& build, const std::vector<View>& views, const u8* bits,
                                       const std::vector<Runs>& bodies);
std::vector<float> support(const std::vector<View>& views, const u8* bits, const std::vector<Runs>& bodies);
std::vector<int> cells_seen(const View& view, const u8* bits, int side);
std::vector<int> cells_missed(const Build& build, const View& view, const u8* bits, int side, const Runs& voxels);

// mending.cpp
void plug_holes(const View& view, u8* bits, Voxel person, float radius);
std::vector<Voxel> mend(const Build& build, const std::vector<View>& views, const u8* bits, const Runs& strict,
                        const Runs& loose, bool deep, Bodies& bodies);
std::vector<Voxel> cut_away(const Build& build, const std::vector<View>& views, const u8* bits, const Runs& strict,
                            const std::vector<Runs>& bodies);

// clutter.cpp
struct Region {  // A box of bits, laid out as a silhouette's.
    int left, top, columns, rows;
    std::vector<u8> bits;
};
std::array<float, 2> filled_shares(const View& view, const u8* bits);
void despeckle(const View& view, u8* bits);
std::vector<std::array<Region, 2>> cut_out(const Build& build, const std::vector<View>& views, const u8* bits,
                                           const std::vector<Runs>& bodies);
std::vector<std::array<int, 2>> free_outlines(const Build& build, const std::vector<View>& views, const u8* bits,
                                              const std::vector<Runs>& bodies);
