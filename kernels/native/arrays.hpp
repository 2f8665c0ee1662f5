// What the files that face Python share.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>
#include <stdexcept>

#include "../hull/runs.hpp"
#include "builds.hpp"

namespace nb = nanobind;

template <class T, int... SHAPE>
using Input = nb::ndarray<const T, nb::shape<SHAPE...>, nb::c_contig, nb::device::cpu>;
template <class T, int... SHAPE>
using Output = nb::ndarray<T, nb::shape<SHAPE...>, nb::c_contig, nb::device::cpu>;
using RunsIn = Input<short, -1, 4>;
using VoxelsIn = Input<short, -1, 3>;
using MaskOut = Output<u8, -1, -1>;

std::vector<View> checked(const nb::bytes& views, const nb::bytes& bits);
Runs checked(const RunsIn& runs);
Runs checked_body(const RunsIn& runs);
std::vector<Voxel> checked(const VoxelsIn& voxels);
void define_articulated_kernels(nb::module_& m);
void define_geometry_kernels(nb::module_& m);
void define_picture_kernels(nb::module_& m);
void define_solid_kernels(nb::module_& m);

inline void require(bool holds, const char* rule) {
    if (!holds) {
        throw std::invalid_argument(rule);
    }
}

template <class Work>
auto unlocked(Work work) {
    nb::gil_scoped_release release;
    return work();
}

inline const u8* bits_of(const nb::bytes& bytes) {
    return static_cast<const u8*>(bytes.data());
}
inline std::size_t size_of(const nb::bytes& bytes) {
    return bytes.size();
}
template <class Array>
std::size_t size_of(const Array& array) {
    return array.nbytes();
}

template <class Item, class Array>
std::vector<Item> items_of(const Array& array) {
    std::vector<Item> items(size_of(array) / sizeof(Item));
    if (!items.empty()) {
        std::memcpy(items.data(), array.data(), items.size() * sizeof(Item));
    }
    return items;
}

// Hands a vector to NumPy as rows of Scalar, without copying.
template <class Scalar, class Item>
nb::object array_of(std::vector<Item> items) {
    auto* kept = new std::vector<Item>(std::move(items));
    kept->reserve(1);
    nb::capsule owner(kept, [](void* vector) noexcept { delete static_cast<std::vector<Item>*>(vector); });
    std::size_t shape[2] = {kept->size(), sizeof(Item) / sizeof(Scalar)};
    return nb::cast(nb::ndarray<nb::numpy, Scalar>(kept->data(), shape[1] == 1 ? 1 : 2, shape, owner));
}

inline nb::list list_of(std::vector<Runs>& bodies) {
    nb::list arrays;
    for (Runs& body : bodies) {
        arrays.append(array_of<short>(std::move(body)));
    }
    return arrays;
}
