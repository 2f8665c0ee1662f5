// The Python face of the kernels behind the body model; _native.pyi documents it.
#include <algorithm>

#include "../pictures/pictures.hpp"
#include "binding.hpp"

namespace {

Skeleton checked(Skeleton s) {
    int bones = s.parents.size(), markers = s.marker_bones.size();
    bool sound = bones <= MAX_BONES && s.shapes >= 0 && s.shapes <= MAX_SHAPES && s.parameters() < MAX_PARAMETERS &&
                 2 * s.capsules <= markers && int(s.offsets.size()) == bones * (1 + s.shapes) &&
                 int(s.markers.size()) == markers * (1 + s.shapes) && s.limits.size() == s.angles.size();
    for (int b = 0; b < bones; ++b) {
        sound &= s.parents[b] < b;
    }
    for (int b : s.marker_bones) {
        sound &= b >= 0 && b < bones;
    }
    for (auto [b, axis] : s.angles) {
        sound &= b >= 0 && b < bones && axis >= 0 && axis < 3;
    }
    for (auto [a, b] : s.colliding) {
        sound &= a >= 0 && a < s.capsules && b >= 0 && b < s.capsules;
    }
    require(sound, "the skeleton's tables do not fit together");
    s.link();
    return s;
}

struct Rounding {
    double scale;
    double operator()(double value) const { return std::nearbyint(value * scale) / scale; }
};

Mixes mixes_of(const Input<float, -1, -1>& weights) {
    return {weights.data(), int(weights.shape(0)), int(weights.shape(1))};
}

}  // namespace

const BodyLoops& loops() {
    static const BodyLoops& fastest = fastest_build().body;
    return fastest;
}

void define_articulated_kernels(nb::module_& m) {
    define_learned_kernels(m);
    define_bundle_kernels(m);
    define_crowd_kernels(m);
    nb::class_<Outlines>(m, "Outlines")
        .def(
            "__init__",
            [](Outlines* self, nb::bytes views, nb::bytes bits, nb::bytes hidden_views, nb::bytes hidden_bits,
               Spheres person, Spheres others, float spacing, int most_points, std::vector<float> skews) {
                new (self) Outlines(unlocked([&] {
                    auto hidden = checked_regions(views, hidden_views, hidden_bits);
                    return trace(checked(views, bits), bits_of(bits), hidden, bits_of(hidden_bits),
                                 items_of<Sphere>(person), items_of<Sphere>(others), spacing, most(most_points, 0),
                                 skews);
                }));
            },
            nb::keep_alive<1, 3>(), nb::keep_alive<1, 5>())
        .def("__len__", [](const Outlines& self) {
            int count = 0;
            for (const Outline& outline : self.views) {
                count += outline.points.count;
            }
            return count;
        });

    nb::class_<Rays>(m, "Rays").def(
        "__init__", [](Rays* self, Input<float, -1, -1> mixes, Spheres origins, Spheres directions, float scale) {
            require(directions.shape(0) == origins.shape(0) * mixes.shape(0), "each view needs a ray for each place");
            new (self) Rays{mixes_of(mixes), items_of<Sphere>(origins), items_of<Sphere>(directions), scale};
        });

    nb::class_<Skeleton>(m, "Skeleton")
        .def(
            "__init__",
            [](Skeleton* self, std::vector<int> parents, Input<float, -1, -1, 3> offsets, std::vector<int> marker_bones,
               Input<float, -1, -1, 4> markers, int capsules, std::vector<std::array<int, 2>> angles,
               std::vector<std::array<float, 2>> limits, std::vector<std::array<int, 2>> colliding) {
                new (self)
                    Skeleton(checked({int(offsets.shape(1)) - 1, capsules, parents, marker_bones,
                                      items_of<Vec>(offsets), items_of<Sphere>(markers), angles, colliding, limits}));
            })
        .def("pose",
             [](const Skeleton& self, Input<double, -1, -1> parameters, bool with_slopes) {
                 require(int(parameters.shape(1)) == self.parameters(), "the number of parameters is wrong");
                 Posture one, all;
                 for (std::size_t n = 0; n < parameters.shape(0); ++n) {
                     pose(self, parameters.data() + n * self.parameters(), with_slopes * self.parameters(), one);
                     all.markers.insert(all.markers.end(), one.markers.begin(), one.markers.end());
                     all.turns.insert(all.turns.end(), one.turns.begin(), one.turns.end());
                     all.slopes.insert(all.slopes.end(), one.slopes.begin(), one.slopes.end());
                 }
                 return nb::make_tuple(array_of<float>(std::move(all.markers)), array_of<float>(std::move(all.turns)),
                                       with_slopes ? array_of<float>(std::move(all.slopes)) : nb::none());
             })
        .def("rounded",
             [](const Skeleton& self, Doubles parameters, std::size_t first_marker, int place_digits, int turn_digits) {
                 require(int(parameters.size()) == self.parameters(), "the number of parameters is wrong");
                 Posture posture;
                 pose(self, parameters.data(), 0, posture);
                 nb::list places, turns;
                 const Rounding place{std::pow(10.0, place_digits)};
                 const Rounding turn{std::pow(10.0, turn_digits)};
                 for (std::size_t m = first_marker; m < posture.markers.size(); ++m) {
                     const auto [x, y, z] = posture.markers[m].centre;
                     places.append(nb::make_tuple(place(x), place(y), place(z)));
                 }
                 for (const Turn& matrix : posture.turns) {
                     const auto [x, y, z, w] = quaternion_of(matrix);
                     turns.append(nb::make_tuple(turn(x), turn(y), turn(z), turn(w)));
                 }
                 return nb::make_tuple(places, turns);
             })
        .def("variances",
             [](const Skeleton& self, Doubles parameters, Input<double, -1, -1> information, double least_precision,
                int first_marker) {
                 int free = information.shape(0);
                 require(int(parameters.size()) == self.parameters() && free <= self.parameters() && free >= 3 &&
                             int(information.shape(1)) == free && first_marker >= 0,
                         "the information does not fit the skeleton");
                 return array_of<double>(
                     variances(self, parameters.data(), information.data(), least_precision, free, first_marker));
             })
        .def(
            "fit",
            [](const Skeleton& self, Doubles start, Input<double, -1, -1> precision, Doubles pull,
               Input<float, -1, -1> mixes, Spheres targets, Points points, bool on_surface, const Outlines* outlines,
               const Rays* rays, Points velocities, std::array<float, 4> numbers, int steps, int free) {
                std::size_t size = self.parameters();
                require(start.size() == size && pull.size() == size && precision.size() == size * size && free > 0 &&
                            free <= int(size) && steps > 0 && mixes.shape(0) == targets.shape(0) &&
                            mixes.shape(1) == self.marker_bones.size() &&
                            (!velocities.size() || velocities.shape(0) == mixes.shape(1)) &&
                            (!rays || rays->mixes.markers == int(mixes.shape(1))),
                        "the evidence does not fit the skeleton");
                std::vector<double> parameters = items_of<double>(start);
                Evidence evidence{precision.data(),
                                  pull.data(),
                                  mixes_of(mixes),
                                  items_of<Sphere>(targets),
                                  cloud_of(points),
                                  numbers[0],
                                  numbers[1],
                                  on_surface,
                                  outlines,
                                  rays,
                                  items_of<Vec>(velocities),
                                  numbers[2],
                                  numbers[3],
                                  steps,
                                  free};
                Fit f = unlocked([&] { return fit(self, evidence, parameters.data()); });
                return nb::make_tuple(array_of<double>(std::move(parameters)),
                                      array_of<double>(std::move(f.information)),
                                      array_of<float>(std::move(f.capsule_costs)), f.outline_cost, f.stray_cost,
                                      f.point_cost, f.target_cost, f.collision_cost, f.ray_cost,
                                      array_of<float>(std::move(f.capsule_points)), f.bare_share);
            },
            nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
            nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg());

    m.def("nearest_capsules", [](Points points, Spheres ends) {
        Nearest found;
        unlocked([&] { found.find(cloud_of(points), (const Sphere*)ends.data(), ends.shape(0) / 2); });
        found.capsule.resize(points.shape(0));
        found.along.resize(points.shape(0));
        found.distance.resize(points.shape(0));
        return nb::make_tuple(array_of<int>(std::move(found.capsule)), array_of<float>(std::move(found.along)),
                              array_of<float>(std::move(found.distance)));
    });
    m.def("capsule_gaps", [](Input<float, -1, -1> points, Spheres ends) {
        require(points.shape(1) >= 3, "a point has three coordinates");
        Nearest found;
        found.find(cloud_of(points), (const Sphere*)ends.data(), ends.shape(0) / 2);
        found.distance.resize(points.shape(0));
        return array_of<float>(std::move(found.distance));
    });
    m.def("distances", [](Input<float, -1, -1> first, Input<float, -1, -1> second) {
        require(first.shape(0) == second.shape(0) && first.shape(1) >= 3 && second.shape(1) >= 3,
                "the points are not pairs");
        std::vector<float> found(first.shape(0));
        for (std::size_t n = 0; n < found.size(); ++n) {
            found[n] = (*(const Vec*)&first(n, 0) - *(const Vec*)&second(n, 0)).length();
        }
        return array_of<float>(std::move(found));
    });
    m.def("draw_capsules", [](Output<u8, -1, -1, -1> pictures, Input<float, -1, -1, 2, 3> circles) {
        require(pictures.shape(0) == circles.shape(0), "each picture needs its capsules");
        int height = pictures.shape(1);
        int width = pictures.shape(2);
        int count = circles.shape(1);
        nb::gil_scoped_release release;
        for (std::size_t n = 0; n < pictures.shape(0); ++n) {
            draw_capsules(pictures.data() + n * height * width, width, height, circles.data() + n * 6 * count, count);
        }
    });
    m.def("draw_triangles", [](MaskOut picture, Input<float, -1, 2> corners, Input<int, -1, 3> faces) {
        require(std::all_of(faces.data(), faces.data() + faces.size(),
                            [&](std::size_t corner) { return corner < corners.shape(0); }),
                "a face has no such corner");
        unlocked([&] {
            draw_triangles(picture.data(), picture.shape(1), picture.shape(0), corners.data(), faces.data(),
                           faces.shape(0));
        });
    });
}
