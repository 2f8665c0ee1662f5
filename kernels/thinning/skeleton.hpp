// From a body's runs to the voxels of its skeleton.
#pragma once
#include "../hull/runs.hpp"

Layout layout_of(const Runs& runs);  // Of at least one run.
int plane_count(int persistence);
std::vector<Voxel> thin(const Build& build, const Runs& runs, bool symmetric, int persistence);
