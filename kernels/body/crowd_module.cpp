// The loops that tell people apart: placing them on the floor, and sharing a hull out. crowd.py documents them.
#include "binding.hpp"
#include "floor.hpp"

namespace {

// The cubes of `side` voxels that hold any of a volume.
class Cubes {
    const Box box;
    const int side, rows, layers;
    std::vector<int> numbers;

public:
    Cloud centres;

    Cubes(const Runs& runs, int side, float voxel_size)
        : box(box_of(runs)),
          side(side),
          rows(box.side(1) / side + 1),
          layers(box.side(2) / side + 1),
          numbers(std::size_t(box.side(0) / side + 1) * rows * layers, -1) {
        for (const Run& run : runs) {
            each_piece(run, [&](int& number, int bottom, int) {
                if (number < 0) {
                    auto middle = [&](int at, int axis) {
                        return at - (at - box.low[axis]) % side + (side - 1) / 2.0f;
                    };
                    number = centres.count;
                    centres.add(Vec{middle(run.x, 0), middle(run.y, 1), middle(bottom, 2)} * voxel_size);
                }
            });
        }
    }

    // Calls `visit` with each cube's number, and the part of the run that lies in it.
    template <class Visit>
    void each_piece(const Run& run, Visit visit) {
        int* column = &numbers[(std::size_t(run.x - box.low[0]) / side * rows + (run.y - box.low[1]) / side) * layers];
        for (int z = run.z0, layer = (z - box.low[2]) / side; z < run.z1; ++layer) {
            const int end = least<int>(box.low[2] + (layer + 1) * side, run.z1);
            visit(column[layer], z, end);
            z = end;
        }
    }
};

struct Sharing {
    float bare, reach, limb;  // In metres.
};

// Each cube's distance from a body, or infinity where it is surely over `far`.
std::vector<float> gaps_to(const Cloud& centres, const std::vector<Sphere>& ends, float far) {
    Vec low{INFINITY, INFINITY, 0};
    Vec high{-INFINITY, -INFINITY, 0};
    for (auto [centre, radius] : ends) {
        low = {least(low.x, centre.x - radius - far), least(low.y, centre.y - radius - far), 0};
        high = {most(high.x, centre.x + radius + far), most(high.y, centre.y + radius + far), 0};
    }
    Cloud near;
    std::vector<int> numbers;
    for (int n = 0; n < centres.count; ++n) {
        if (Vec at = centres[n]; at.x > low.x && at.x < high.x && at.y > low.y && at.y < high.y) {
            near.add(at);
            numbers.push_back(n);
        }
    }
    Nearest nearest;
    nearest.find(near, ends.data(), ends.size() / 2);
    std::vector<float> gaps(centres.count, INFINITY);
    for (int n = 0; n < near.count; ++n) {
        gaps[numbers[n]] = nearest.distance[n];
    }
    return gaps;
}

std::vector<Runs> share_out(const Runs& runs, float voxel_size, int side,
                            const std::vector<std::vector<Sphere>>& bodies, Sharing rule) {
    Cubes cubes(runs, side, voxel_size);
    std::vector<std::vector<float>> gaps;
    std::vector<float> nearest(cubes.centres.count, INFINITY);
    for (const auto& ends : bodies) {
        gaps.push_back(
            gaps_to(cubes.centres, ends, std::isfinite(rule.bare) ? most(rule.reach, rule.limb) : rule.reach));
        for (std::size_t n = 0; n < nearest.size(); ++n) {
            nearest[n] = least(nearest[n], gaps.back()[n]);
        }
    }
    std::vector<u64> owners(nearest.size());
    for (std::size_t body = 0; body < bodies.size(); ++body) {
        for (std::size_t n = 0; n < nearest.size(); ++n) {
            const float gap = gaps[body][n];
            const bool owns = (gap == nearest[n] && gap < rule.reach) || (nearest[n] > rule.bare && gap < rule.limb);
            owners[n] |= u64(owns) << body;
        }
    }
    std::vector<Runs> shares(bodies.size());
    for (const Run& run : runs) {
        u64 below = 0;
        auto change = [&](u64 own, int z) {
            for (u64 bits = own ^ below; bits; bits &= bits - 1) {
                const int body = __builtin_ctzll(bits);
                if (own >> body & 1) {
                    shares[body].push_back({run.x, run.y, short(z), run.z1});
                } else {
                    shares[body].back().z1 = z;
                }
            }
            below = own;
        };
        cubes.each_piece(run, [&](int number, int bottom, int) { change(owners[number], bottom); });
    }
    return shares;
}

}  // namespace

void define_crowd_kernels(nb::module_& m) {
    m.def("share_out",
          [](RunsIn array, float voxel_size, int side, std::vector<Spheres> ends, std::array<float, 3> lengths) {
              require(side >= 1 && ends.size() <= 64, "a cube is at least a voxel, and there are at most 64 bodies");
              const Runs runs = checked_body(array);
              std::vector<std::vector<Sphere>> bodies;
              for (const Spheres& own : ends) {
                  bodies.push_back(items_of<Sphere>(own));
              }
              std::vector<Runs> shares(bodies.size());
              if (!runs.empty()) {
                  shares = unlocked(
                      [&] { return share_out(runs, voxel_size, side, bodies, {lengths[0], lengths[1], lengths[2]}); });
              }
              return list_of(shares);
          });

    nb::class_<Floor>(m, "Floor")
        .def("__init__",
             [](Floor* self, nb::bytes views, nb::bytes bits, nb::bytes hidden_views, nb::bytes hidden_bits, int cells,
                float margin, float background_cost) {
                 require(cells > 0, "a picture needs cells");
                 new (self)
                     Floor(checked(views, bits), bits_of(bits), checked_regions(views, hidden_views, hidden_bits),
                           bits_of(hidden_bits), {cells, margin, background_cost});
             })
        .def("__len__", &Floor::count)
        .def("stand", [](Floor& self, std::size_t body, Spheres ends) { self.stand(body, items_of<Sphere>(ends)); })
        .def("remove_last", &Floor::remove_last)
        .def("middle",
             [](const Floor& self, std::size_t body) { return std::pair(self.middle(body).x, self.middle(body).y); })
        .def("scores", [](Floor& self, std::size_t body,
                          Points steps) { return array_of<float>(self.scores(body, items_of<Vec>(steps))); })
        .def("own_shares", &Floor::own_shares);
}
