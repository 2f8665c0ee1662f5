// The Python face of the loops over pixels. Input is checked here, then the GIL is released.
#include <nanobind/stl/tuple.h>

#include "../native/arrays.hpp"
#include "pictures.hpp"

namespace {

using Colours = Input<u8, -1, -1, 3>;
using Depths = Input<u8, DEPTHS_SIDE, DEPTHS_SIDE>;
using BytesIn = Input<u8, -1, -1>;

// A picture's size, against which the arrays that go with it are checked.
struct Size {
    int width, height;

    int row_words() const { return (width + 63) / 64; }

    template <class Array>
    static auto checked(const Array& array, int rows, int columns) {
        require(int(array.shape(0)) == rows && int(array.shape(1)) == columns, "the arrays are not of one picture");
        return array.data();
    }
    template <class Array>
    auto pixels(const Array& array) const {
        return checked(array, height, width);
    }
    template <class Array>
    auto bits(const Array& array) const {
        return checked(array, height, 8 * row_words());
    }
    template <class Array>
    auto cells(const Array& array) const {
        return checked(array, cells_along(height), cells_along(width));
    }
};

Size measured(const Colours& picture) {
    require(picture.shape(1) >= 16 && picture.size() < 1u << 30,
            "a picture is 16 pixels wide or more, and under 1 GiB");
    return {int(picture.shape(1)), int(picture.shape(0))};
}

using CutoutArrays =
    std::tuple<Colours, Input<u8, -1, -1, 4>, BytesIn, BytesIn, Depths, std::array<float, 5>, std::array<float, 6>>;

Cutout cutout_of(const CutoutArrays& arrays) {
    auto& [picture, model, foreground, cells, depths, n, m] = arrays;
    Size size = measured(picture);
    return {picture.data(),
            size.pixels(model),
            size.bits(foreground),
            size.cells(cells),
            depths.data(),
            size.width,
            size.height,
            8 * size.row_words(),
            {n[0], n[1], n[2]},
            n[3],
            n[4],
            {m[0], m[1], m[2], m[3], m[4], m[5]}};
}

void define_backgrounds(nb::module_& m) {
    m.def("segment", [](const std::string& build, Colours picture, Input<u8, -1, -1, 4> model, std::array<float, 7> n,
                        int tile_rows, MaskOut mask) {
        Size size = measured(picture);
        require(tile_rows > 0, "a tile has rows");
        std::vector<u8> visited((size.height / tile_rows + 1) * size.row_words());
        std::vector<int> tiles(visited.size());
        Segmenting job{picture.data(),
                       (const u32*)size.pixels(model),
                       (u64*)size.bits(mask),
                       visited.data(),
                       tiles.data(),
                       size.width,
                       size.height,
                       size.row_words(),
                       tile_rows,
                       {n[0], n[1], n[2]},
                       n[3],
                       n[4],
                       n[5],
                       n[6]};
        unlocked([&] { build_named(build).segment(job); });
    });
    m.def("refresh", [](const std::string& build, Colours picture, Output<u8, -1, -1, 4> model, BytesIn taken,
                        std::array<float, 5> n) {
        Size size = measured(picture);
        Refreshing job{picture.data(),
                       (u32*)size.pixels(model),
                       (const u64*)size.bits(taken),
                       size.width,
                       size.height,
                       size.row_words(),
                       {n[0], n[1], n[2]},
                       n[3],
                       n[4]};
        unlocked([&] { build_named(build).refresh(job); });
    });
    m.def("exposure_gain", [](Colours picture, Input<float, -1, 3> known, std::array<int, 2> steps,
                              std::array<float, 2> lit, int least_lit) {
        auto [width, height] = measured(picture);
        auto [down, across] = steps;
        auto samples = [](int pixels, int step) { return (pixels - step / 2 + step - 1) / step; };
        require(down > 0 && across > 0 && int(known.shape(0)) == samples(height, down) * samples(width, across),
                "the samples are not of this picture");
        return exposure_gain({picture.data(), known.data(), width, height, across, down, least_lit, lit[0], lit[1]});
    });
    m.def("settle", [](Colours picture, BytesIn filled, Input<bool, -1, -1> people, Output<u8, -1, -1, 4> model,
                       MaskOut cells, Output<u8, -1, -1, 3> anchors, Output<float, -1, -1> still_s,
                       Output<float, -1, -1> free_s, std::array<int, 2> levels, std::array<float, 6> n) {
        Size size = measured(picture);
        Settling job{picture.data(),
                     size.cells(filled),
                     size.cells(people),
                     size.pixels(model),
                     size.cells(cells),
                     size.cells(anchors),
                     size.cells(still_s),
                     size.cells(free_s),
                     size.width,
                     size.height,
                     levels[0],
                     levels[1],
                     {n[0], n[1], n[2]},
                     n[3],
                     n[4],
                     n[5]};
        return unlocked([&] { return settle(job); });
    });
}

void define_people(nb::module_& m) {
    m.def("sample_pyramid",
          [](Colours picture, Depths depths, std::array<float, 6> m, Output<float, PYRAMID_SIZE> pyramid) {
              auto [width, height] = measured(picture);
              Sampling job{picture.data(), depths.data(), pyramid.data(),
                           width,          height,        {m[0], m[1], m[2], m[3], m[4], m[5]}};
              unlocked([&] { sample_pyramid(job); });
          });
    m.def("flow_person", [](Input<float, PYRAMID_SIZE> before, Input<float, PYRAMID_SIZE> now, Depths depths,
                            Output<u8, DEPTHS_SIDE, DEPTHS_SIDE> carried, Output<float, -1, LANDMARK_STATE> states) {
        Flowing job{before.data(), now.data(), depths.data(), carried.data(), states.data(), int(states.shape(0))};
        unlocked([&] { flow_person(job); });
    });
    m.def("count_colours",
          [](const CutoutArrays& arrays, std::array<int, 4> zones, Output<float, COLOUR_COUNTS, COLOUR_BINS> counts) {
              Cutout job = cutout_of(arrays);
              unlocked([&] { count_colours(job, {zones[0], zones[1], zones[2], zones[3]}, counts.data()); });
          });
    m.def("matte", [](const CutoutArrays& arrays, Input<u8, LIKENESSES, COLOUR_BINS> least_depths, float edge_share,
                      MaskOut mask) {
        Cutout job = cutout_of(arrays);
        u8* bits = Size{job.width, job.height}.bits(mask);
        unlocked([&] { matte(job, least_depths.data(), edge_share, bits); });
    });
}

void define_masks(nb::module_& m) {
    m.def("bounds_of", [](BytesIn bits) {
        auto [left, top, right, bottom] = bounds_of(bits.data(), bits.shape(1), bits.shape(0));
        return nb::make_tuple(left, top, right, bottom);
    });
    m.def("count_cells", [](BytesIn mask, int width, MaskOut counts) {
        Size size{width, int(mask.shape(0))};
        count_cells((const u64*)size.bits(mask), size.row_words(), size.height, cells_along(width), size.cells(counts));
    });
    m.def("tidy_mask", [](MaskOut mask, int width, int radius) {
        Size size{width, int(mask.shape(0))};
        require(width > 0, "the mask is empty");
        unlocked([&] { tidy_mask((u64*)size.bits(mask), width, size.height, radius); });
    });
    m.def("convex_outline", [](nb::bytes bits, int columns, int rows, float least_share) {
        require(columns >= 0 && rows >= 0 && bits.size() == std::size_t(rows) * ((columns + 7) / 8),
                "a silhouette's bits do not fill its box");
        return array_of<int>(unlocked([&] { return convex_outline(bits_of(bits), columns, rows, least_share); }));
    });
    m.def("unfilter_png", [](MaskOut rows, int step) {
        require((step == 1 || step == 3) && int(rows.shape(1)) > step, "a row holds pixels of one byte or three");
        require(unlocked([&] { return unfilter_png(rows.data(), rows.shape(0), rows.shape(1) - 1, step); }),
                "a row's filter is unknown");
    });
}

}  // namespace

void define_picture_kernels(nb::module_& m) {
    define_backgrounds(m);
    define_people(m);
    define_masks(m);
}
