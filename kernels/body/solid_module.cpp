// The Python face of the measurements of a solid, and of single vectors; _native.pyi documents it.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <cmath>

#include "../native/arrays.hpp"
#include "../native/vector3.hpp"
#include "solid.hpp"

namespace {

constexpr int DIRECTION_STEPS = 2;  // Steps of power iteration for a main direction; two suffice for a limb.

using Vector = Vector3<double>;

// Vector3::unit multiplies by the reciprocal, which rounds once more.
Vector direction_of(const Vector& v) {
    return v / (v.length() + 1e-12);
}

struct Probe {
    Runs runs;
    Columns columns;
    std::vector<Voxel> skeleton;
    double size;

    Voxel voxel(std::size_t node) const { return skeleton.at(node); }
    Vector node(std::size_t index) const {
        auto [x, y, z] = voxel(index);
        return Vector{double(x), double(y), double(z)} * size;
    }
    Ball ball(Vector centre, double radius) const {
        require(std::isfinite(centre.x + centre.y + centre.z + radius), "a ball is not finite");
        return {centre.x / size, centre.y / size, centre.z / size, radius / size};
    }
    Vector centre(const std::vector<int>& nodes) const {
        require(!nodes.empty(), "there are no nodes");
        Vector sum{};
        for (int n : nodes) {
            sum = sum + node(n);
        }
        return sum / nodes.size();
    }
};

void define_vector(nb::module_& m) {
    nb::class_<Vector>(m, "Vector")
        .def(nb::init<double, double, double>())
        .def_ro("x", &Vector::x)
        .def_ro("y", &Vector::y)
        .def_ro("z", &Vector::z)
        .def_prop_ro("xyz", [](const Vector& v) { return std::tuple(v.x, v.y, v.z); })
        .def("__repr__", [](const Vector& v) { return nb::str("Vector({}, {}, {})").format(v.x, v.y, v.z); })
        .def("__add__", &Vector::operator+)
        .def("__sub__", &Vector::operator-)
        .def("__mul__", &Vector::operator*)
        .def("__rmul__", &Vector::operator*)
        .def("__truediv__", &Vector::operator/)
        .def("__matmul__", &Vector::dot)
        .def("length", &Vector::length)
        .def("unit", direction_of)
        .def("distance", [](const Vector& a, const Vector& b) { return (a - b).length(); })
        .def("cross", &Vector::cross)
        .def("across", [](const Vector& v, const Vector& axis) { return v - axis * v.dot(axis); });
}

void define_probe(nb::module_& m) {
    nb::class_<Probe>(m, "Probe")
        .def("__init__",
             [](Probe* self, RunsIn array, VoxelsIn voxels, double size) {
                 Runs runs = checked_body(array);
                 std::vector<Voxel> skeleton = checked(voxels);
                 require(!runs.empty() && holds_all(runs, skeleton), "the skeleton does not lie in the body");
                 Columns columns(runs);
                 new (self) Probe{std::move(runs), std::move(columns), std::move(skeleton), size};
             })
        .def("voxel_count", [](const Probe& self) { return voxel_count(self.runs); })
        .def("centroid",
             [](const Probe& self) {
                 i64 x = 0, y = 0, z = 0, count = 0;
                 for (const Run& run : self.runs) {
                     i64 length = run.z1 - run.z0;
                     x += length * run.x;
                     y += length * run.y;
                     z += length * (run.z0 + run.z1 - 1);
                     count += length;
                 }
                 return Vector{double(x), double(y), z / 2.0} / count * self.size;
             })
        .def("height", [](const Probe& self) { return self.columns.box.side(2) * self.size; })
        .def("extent",
             [](const Probe& self) {
                 const Box& box = self.columns.box;
                 return most(most(box.side(0), box.side(1)) - 1, box.side(2)) * self.size;
             })
        .def("node", &Probe::node)
        .def("centre", &Probe::centre)
        .def("direction",
             [](const Probe& self, const std::vector<int>& nodes) {
                 Vector centre = self.centre(nodes);
                 Vector direction = self.node(nodes.back()) - self.node(nodes[0]);
                 for (int step = 0; step < DIRECTION_STEPS; ++step) {
                     Vector next{};
                     for (int n : nodes) {
                         next = next + (self.node(n) - centre) * (self.node(n) - centre).dot(direction);
                     }
                     direction = next;
                 }
                 return direction_of(direction);
             })
        .def("gap",
             [](const Probe& self, const Vector& point, const std::vector<int>& nodes) {
                 double gap = INFINITY;
                 for (int n : nodes) {
                     gap = least(gap, (self.node(n) - point).length());
                 }
                 return gap;
             })
        .def("nearest_nodes",
             [](const Probe& self, const Vector& point, std::size_t count) {
                 std::vector<std::pair<double, int>> found(self.skeleton.size());
                 for (std::size_t n = 0; n < found.size(); ++n) {
                     found[n] = {(self.node(n) - point).length(), n};
                 }
                 std::partial_sort(found.begin(), found.begin() + least(count, found.size()), found.end());
                 found.resize(least(count, found.size()));
                 return found;
             })
        .def("depth", [](const Probe& self,
                         int node) { return (depth(self.runs, self.columns, self.voxel(node)) - 0.5) * self.size; })
        .def("volume_within",
             [](const Probe& self, const Vector& centre, double radius) {
                 return mass_within(self.runs, self.columns, self.ball(centre, radius)) * self.size * self.size *
                        self.size;
             })
        .def("volumes_within",
             [](const Probe& self, Input<float, -1, 4> balls, double radius) {
                 std::vector<float> found(balls.shape(0));
                 for (std::size_t n = 0; n < found.size(); ++n) {
                     const Ball ball = self.ball({balls(n, 0), balls(n, 1), balls(n, 2)}, radius);
                     found[n] = mass_within(self.runs, self.columns, ball) * self.size * self.size * self.size;
                 }
                 return array_of<float>(std::move(found));
             })
        .def("volume_along",
             [](const Probe& self, Input<float, -1, 4> ends) {
                 double mass = 0;
                 for (std::size_t n = 0; n + 1 < ends.shape(0); n += 2) {
                     auto middle = [&](int k) { return (ends(n, k) + ends(n + 1, k)) / 2.0; };
                     mass +=
                         mass_within(self.runs, self.columns, self.ball({middle(0), middle(1), middle(2)}, middle(3)));
                 }
                 return mass * self.size * self.size * self.size;
             })
        .def("within",
             [](const Probe& self, const Vector& centre, double radius) {
                 Moments found = moments(self.runs, self.columns, self.ball(centre, radius));
                 auto vector = [](const double* v, double unit) { return Vector{v[0], v[1], v[2]} * unit; };
                 auto row = [&](int n) { return vector(found.covariance[n], self.size * self.size); };
                 return std::pair(vector(found.centroid, self.size), std::tuple(row(0), row(1), row(2)));
             })
        .def("moments",
             [](const Probe& self, Input<double, -1, 4> array) {
                 return array_of<double>(unlocked([&] {
                     std::vector<Moments> found;
                     for (auto [x, y, z, radius] : items_of<Ball>(array)) {
                         found.push_back(moments(self.runs, self.columns, self.ball({x, y, z}, radius)));
                     }
                     return found;
                 }));
             })
        .def("cells",
             [](const Probe& self, float side) {
                 require(side >= 1 && side < 1e4, "a cell is at least a voxel");
                 const float size = self.size;
                 std::vector<std::array<float, 3>> centroids;
                 std::vector<float> volumes;
                 unlocked([&] {
                     const auto found = cells(self.runs, self.columns.box, side);
                     centroids.reserve(found.size());
                     volumes.reserve(found.size());
                     for (auto [x, y, z, count] : found) {
                         centroids.push_back({x * size, y * size, z * size});
                         volumes.push_back(count * size * size * size);
                     }
                 });
                 return nb::make_tuple(array_of<float>(std::move(centroids)), array_of<float>(std::move(volumes)));
             })
        .def("surface",
             [](const Probe& self, int step) {
                 require(step >= 1, "a step is at least a voxel");
                 return array_of<float>(unlocked([&] { return surface(self.runs, self.columns, step); }));
             })
        .def("geodesic_extrema",
             [](const Probe& self, int source, const std::vector<int>& nodes) {
                 std::vector<Voxel> starts;
                 for (int n : nodes) {
                     starts.push_back(self.voxel(n));
                 }
                 std::vector<std::pair<Vector, double>> ends;
                 for (auto [x, y, z, distance] : unlocked(
                          [&] { return geodesic_extrema(self.runs, self.columns.box, self.voxel(source), starts); })) {
                     ends.push_back({Vector{x, y, z} * self.size, distance * self.size});
                 }
                 return ends;
             })
        .def("paths_from", [](const Probe& self, std::size_t root) {
            require(root < self.skeleton.size(), "the root is not a node");
            return unlocked([&] { return grow_tree(self.skeleton, root, self.size); });
        });

    nb::class_<Tree>(m, "Paths")
        .def_ro("distances", &Tree::distance)
        .def("branches",
             [](const Tree& self) {
                 std::vector<std::pair<double, int>> found;
                 for (std::size_t n = 0; n < self.branch.size(); ++n) {
                     if (self.branch[n] > 0) {
                         found.push_back({self.branch[n], n});
                     }
                 }
                 std::stable_sort(found.begin(), found.end(),
                                  [](const auto& a, const auto& b) { return a.first > b.first; });
                 return found;
             })
        .def("to", [](const Tree& self, const std::vector<int>& leaves) {
            std::vector<std::vector<int>> paths, common;
            for (int leaf : leaves) {
                paths.push_back(path_to(self, leaf));
            }
            for (const auto& a : paths) {
                common.emplace_back();
                for (const auto& b : paths) {
                    common.back().push_back(std::mismatch(a.begin() + 1, a.end(), b.begin() + 1, b.end()).first -
                                            a.begin());
                }
            }
            return std::pair(paths, common);
        });
}

}  // namespace

void define_solid_kernels(nb::module_& m) {
    define_vector(m);
    define_probe(m);
}
