// The Python face of the kernels; _native.pyi documents it. Input is checked here, then the GIL is released.
#include <nanobind/stl/map.h>

#include <algorithm>

#include "../hull/hull.hpp"
#include "../thinning/skeleton.hpp"
#include "arrays.hpp"

std::vector<View> checked(const nb::bytes& array, const nb::bytes& bits) {
    std::vector<View> views = items_of<View>(array);
    check(views, bits.size());
    return views;
}

Runs checked(const RunsIn& array) {
    Runs runs = items_of<Run>(array);
    i64 end = -(1ll << 62);
    bool sound = true;
    for (auto [x, y, z0, z1] : runs) {
        sound &= (z0 < z1) & (end < key_of(x, y, z0));
        end = key_of(x, y, z1);
    }
    require(sound, "runs must be in order, not empty, and apart");
    return runs;
}

std::vector<Voxel> checked(const VoxelsIn& array) {
    std::vector<Voxel> voxels = items_of<Voxel>(array);
    for (std::size_t n = 1; n < voxels.size(); ++n) {
        const Voxel before = voxels[n - 1], here = voxels[n];
        require(key_of(before.x, before.y, before.z) < key_of(here.x, here.y, here.z), "voxels must be in order");
    }
    return voxels;
}

Runs checked_body(const RunsIn& array) {
    Runs runs = checked(array);
    require(runs.empty() || fits(box_of(runs)), "a body's box is too large");
    return runs;
}

namespace {

Rule rule_of(const std::array<int, 8>& numbers) {
    Rule rule;
    std::memcpy(&rule, numbers.data(), sizeof rule);
    check(rule);
    return rule;
}

std::vector<Runs> checked_bodies(const std::vector<RunsIn>& arrays) {
    std::vector<Runs> bodies;
    for (const RunsIn& array : arrays) {
        bodies.push_back(checked_body(array));
    }
    return bodies;
}

std::vector<Runs> checked_solid_bodies(const std::vector<RunsIn>& arrays) {
    auto is_solid = [](const RunsIn& array) { return array.size() > 0; };
    require(!arrays.empty() && std::all_of(arrays.begin(), arrays.end(), is_solid),
            "there must be bodies, and none empty");
    return checked_bodies(arrays);
}

}  // namespace

NB_MODULE(_native, m) {
    nanobind::set_leak_warnings(false);  // They would bury the last words of a worker that fails.
    define_articulated_kernels(m);
    define_picture_kernels(m);
    define_solid_kernels(m);
    define_geometry_kernels(m);
    m.def("builds", [] {
        nb::list names;
        for (const Build* build : usable_builds()) {
            names.append(build->name);
        }
        return names;
    });
    m.def("carve", [](const std::string& build, nb::bytes views, nb::bytes bits, std::array<int, 8> rule, int capacity,
                      bool nested) {
        std::vector<Runs> hulls(1 + nested);
        bool whole = unlocked([&] {
            return carve(build_named(build), checked(views, bits), bits_of(bits), rule_of(rule), capacity, hulls[0],
                         nested ? &hulls[1] : nullptr);
        });
        return whole ? list_of(hulls) : nb::list();
    });
    m.def("coverage", [](nb::bytes views, nb::bytes bits, const std::vector<RunsIn>& bodies) {
        return unlocked(
            [&] { return coverage(fastest_build(), checked(views, bits), bits_of(bits), checked_bodies(bodies)); });
    });
    m.def("claims", [](nb::bytes views, nb::bytes bits, const std::vector<RunsIn>& bodies) {
        require(bodies.size() <= 64, "there is a bit for each of at most 64 bodies");
        return unlocked(
            [&] { return claims(fastest_build(), checked(views, bits), bits_of(bits), checked_bodies(bodies)); });
    });
    m.def("support", [](nb::bytes views, nb::bytes bits, const std::vector<RunsIn>& bodies) {
        return unlocked([&] { return support(checked(views, bits), bits_of(bits), checked_bodies(bodies)); });
    });
    m.def("cells", [](nb::bytes views, nb::bytes bits, const std::vector<int>& sides, VoxelsIn voxels) {
        const std::vector<View> own = checked(views, bits);
        require(sides.size() == own.size() && *std::min_element(sides.begin(), sides.end()) > 0,
                "each view needs the side of its cells");
        Runs runs;
        for (auto [x, y, z] : items_of<Voxel>(voxels)) {
            runs.push_back({x, y, z, short(z + 1)});
        }
        nb::list found;
        for (std::size_t n = 0; n < own.size(); ++n) {
            found.append(
                nb::make_tuple(array_of<int>(cells_seen(own[n], bits_of(bits), sides[n])),
                               array_of<int>(cells_missed(fastest_build(), own[n], bits_of(bits), sides[n], runs))));
        }
        return found;
    });
    m.def("filled_shares", [](nb::bytes views, nb::bytes bits) {
        std::vector<std::array<float, 2>> shares;
        for (const View& view : checked(views, bits)) {
            shares.push_back(filled_shares(view, bits_of(bits)));
        }
        return shares;
    });
    m.def("despeckle", [](nb::bytes views, nb::bytes bits) {
        nb::list despeckled;
        std::vector<u8> copy = items_of<u8>(bits);
        for (const View& view : checked(views, bits)) {
            despeckle(view, copy.data());
            despeckled.append(nb::bytes(&copy[view.first_byte], std::size_t(view.rows) * view.row_bytes));
        }
        return despeckled;
    });
    m.def("cut_out", [](nb::bytes views, nb::bytes bits, const std::vector<RunsIn>& bodies) {
        nb::list found;
        for (const auto& [people, rim] :
             cut_out(fastest_build(), checked(views, bits), bits_of(bits), checked_solid_bodies(bodies))) {
            found.append(nb::make_tuple(nb::make_tuple(people.left, people.top, people.columns, people.rows),
                                        nb::bytes(people.bits.data(), people.bits.size()),
                                        nb::bytes(rim.bits.data(), rim.bits.size())));
        }
        return found;
    });
    m.def("free_outlines", [](nb::bytes views, nb::bytes bits, const std::vector<RunsIn>& bodies) {
        require(bodies.size() <= 16, "there is a bit for each of at most 16 bodies");
        return array_of<int>(
            free_outlines(fastest_build(), checked(views, bits), bits_of(bits), checked_solid_bodies(bodies)));
    });
    m.def("plug_holes", [](nb::bytes views, nb::bytes bits, std::array<short, 3> person, float radius) {
        const std::vector<View> own = checked(views, bits);
        nb::bytes plugged(bits.data(), bits.size());
        for (const View& view : own) {
            plug_holes(view, const_cast<u8*>(bits_of(plugged)), {person[0], person[1], person[2]}, radius);
        }
        return plugged;
    });
    m.def("mend",
          [](nb::bytes views, nb::bytes bits, RunsIn strict, RunsIn loose, bool deep, i64 min_voxels, i64 max_voxels) {
              Bodies bodies{min_voxels, max_voxels};
              std::vector<Voxel> restored = unlocked([&] {
                  return mend(fastest_build(), checked(views, bits), bits_of(bits), checked(strict), checked(loose),
                              deep, bodies);
              });
              return nb::make_tuple(list_of(bodies.found), bodies.oversized, array_of<short>(std::move(restored)));
          });
    m.def("cut_away", [](nb::bytes views, nb::bytes bits, RunsIn strict, const std::vector<RunsIn>& bodies) {
        return array_of<short>(unlocked([&] {
            return cut_away(fastest_build(), checked(views, bits), bits_of(bits), checked(strict),
                            checked_solid_bodies(bodies));
        }));
    });
    m.def("voxel_count", [](RunsIn runs) { return voxel_count(items_of<Run>(runs)); });
    m.def("root_side", [](std::array<int, 8> numbers) { return root_side(rule_of(numbers)); });
    m.def("runs_of_blocks", [](Input<u8, -1> bytes) {
        std::vector<Block> blocks = items_of<Block>(bytes);
        return array_of<short>(
            unlocked([&] { return runs_of(blocks.data(), order_of(blocks.data(), blocks.size())); }));
    });
    m.def("thinning_layout", [](RunsIn runs, int persistence) {
        require(runs.size(), "the body is empty");
        auto [x, y, z, x_step, y_step, plane_step] = layout_of(checked_body(runs));
        return nb::make_tuple(std::array{x, y, z, x_step, y_step, plane_step}, plane_step * plane_count(persistence));
    });
    m.def("bodies", [](RunsIn runs, i64 min_voxels, i64 max_voxels) {
        Bodies bodies{min_voxels, max_voxels};
        unlocked([&] { bodies.add(checked(runs)); });
        return nb::make_tuple(list_of(bodies.found), bodies.oversized);
    });
    m.def("thin", [](const std::string& build, RunsIn runs, bool symmetric, int persistence) {
        return array_of<short>(
            unlocked([&] { return thin(build_named(build), checked_body(runs), symmetric, persistence); }));
    });
}
