// What the files that show the body model's kernels to Python share.
#pragma once
#include <nanobind/stl/pair.h>

#include "../native/arrays.hpp"
#include "articulated.hpp"

using Points = Input<float, -1, 3>;
using Spheres = Input<float, -1, 4>;
using Doubles = Input<double, -1>;

// From the first three columns.
template <class Rows>
Cloud cloud_of(const Rows& points) {
    Cloud cloud;
    cloud.resize(points.shape(0));
    for (int n = 0; n < cloud.count; ++n) {
        cloud.set(n, *(const Vec*)(points.data() + n * points.shape(1)));
    }
    return cloud;
}

// The regions that furniture hides in these views, or none.
inline std::vector<View> checked_regions(const nb::bytes& views, const nb::bytes& regions, const nb::bytes& bits) {
    require(!regions.size() || regions.size() == views.size(), "each view needs a hidden region");
    return regions.size() ? checked(regions, bits) : std::vector<View>{};
}

void define_learned_kernels(nb::module_& m);
void define_bundle_kernels(nb::module_& m);
void define_crowd_kernels(nb::module_& m);
