// The Python face of the kernels for rays; geometry.py documents it.
#include <nanobind/stl/tuple.h>

#include <algorithm>

#include "../native/arrays.hpp"
#include "rays.hpp"

namespace {

using rays::Frontier;
using rays::Matrix;
using rays::Pair;
using rays::PARAMETERS;
using rays::TAPS;
using rays::Vector;

using Numbers = Input<double, -1>;
using Points = Input<double, -1, 3>;
using Pairs = Input<std::int64_t, -1, 2>;
using Bundled = Input<double, -1, -1, 3>;
using LensIn = std::tuple<Input<double, 3, 3>, Input<double, 8>, bool, double>;
using OutlinesIn = std::tuple<Input<float, -1, -1, 3>, Input<bool, -1, -1>, Input<std::int64_t, -1, TAPS>, Numbers,
                              Numbers, Input<bool, -1>>;

template <class Item, class Array>
const Item* as(const Array& array) {
    return reinterpret_cast<const Item*>(array.data());
}

template <class Array>
void require_indices(const Array& array, std::size_t count) {
    auto within = [&](std::int64_t index) { return index >= 0 && std::size_t(index) < count; };
    require(std::all_of(array.data(), array.data() + array.size(), within), "an index is out of range");
}

nb::object rays_through(const LensIn& lens, const double* pixels, std::size_t count) {
    const auto& [matrix, distortion, fisheye, max_radius] = lens;
    std::vector<rays::Ray> found(count);
    rays::rays_of({matrix.data(), distortion.data(), fisheye, max_radius}, pixels, count, found.data());
    return array_of<float>(std::move(found));
}

nb::object rays_of(const LensIn& lens, Input<double, -1, 2> pixels) {
    return rays_through(lens, pixels.data(), pixels.shape(0));
}

nb::tuple outline_rays(const LensIn& lens, Input<int, -1, 2> array, std::size_t count, int border_px,
                       rays::Corner size) {
    require(count >= 3, "an outline needs three corners");
    std::vector<rays::Corner> corners = items_of<rays::Corner>(array);
    rays::drop_flattest(corners, count);
    corners.resize(count, corners.empty() ? rays::Corner{} : rays::Corner(corners[0]));
    std::vector<double> pixels(2 * count);
    std::vector<u8> own(count);
    for (std::size_t n = 0; n < count; ++n) {
        const auto [x, y] = corners[n];
        pixels[2 * n] = x;
        pixels[2 * n + 1] = y;
        own[n] = std::min({x, y, size[0] - 1 - x, size[1] - 1 - y}) >= border_px;
    }
    return nb::make_tuple(rays_through(lens, pixels.data(), count), array_of<u8>(std::move(own)));
}

nb::tuple frontiers(const std::vector<OutlinesIn>& arrays, Input<double, -1, 3, 3> rotations, Points centres,
                    Pairs pairs) {
    const std::size_t count = arrays.size();
    require(count && rotations.shape(0) == count && centres.shape(0) == count, "each camera needs a pose");
    require_indices(pairs, count);
    const std::size_t corners = std::get<0>(arrays[0]).shape(1);
    const std::size_t instants = std::get<2>(arrays[0]).shape(0);
    std::vector<rays::Outlines> cameras;
    for (const auto& [outlines, own, pictures, ahead_s, span_s, valid] : arrays) {
        require(corners && outlines.shape(1) == corners && own.size() * 3 == outlines.size(), "the outlines differ");
        for (std::size_t size : {pictures.shape(0), ahead_s.size(), span_s.size(), valid.size()}) {
            require(size == instants, "the instants differ");
        }
        require_indices(pictures, outlines.shape(0));
        cameras.push_back({as<rays::Ray>(outlines), own.data(), pictures.data(), ahead_s.data(), span_s.data(),
                           valid.data(), as<Matrix>(rotations)[cameras.size()], as<Vector>(centres)[cameras.size()]});
    }
    std::vector<Pair> places;
    std::vector<Frontier> found;
    unlocked([&] {
        std::vector<Vector> means(count * instants);
        for (std::size_t n = 0; n < means.size(); ++n) {
            means[n] = mean_ray(cameras[n / instants], corners, n % instants);
        }
        for (std::size_t pair = 0; pair < pairs.shape(0); ++pair) {
            const auto [first, second] = as<Pair>(pairs)[pair];
            const rays::Outlines* const both[2] = {&cameras[first], &cameras[second]};
            for (std::size_t instant = 0; instant < instants; ++instant) {
                Frontier sides[2];
                bool sound[2];
                const Vector towards = means[first * instants + instant] + means[second * instants + instant];
                find_frontiers(both, corners, instant, towards, sides, sound);
                for (int side = 0; side < 2; ++side) {
                    if (sound[side]) {
                        places.push_back({std::int64_t(pair), std::int64_t(instant)});
                        found.push_back(sides[side]);
                    }
                }
            }
        }
    });
    return nb::make_tuple(array_of<std::int64_t>(std::move(places)), array_of<double>(std::move(found)));
}

nb::object tangents(Pairs cameras, Input<double, -1, 2, 2, 3> frontiers, Points centres, Numbers distances_m) {
    require(frontiers.shape(0) == cameras.shape(0) && distances_m.size() == centres.shape(0), "the lengths differ");
    require_indices(cameras, centres.shape(0));
    std::vector<rays::Tangent> found(cameras.shape(0));
    for (std::size_t n = 0; n < found.size(); ++n) {
        const auto [first, second] = as<Pair>(cameras)[n];
        const double distances[2] = {distances_m(first), distances_m(second)};
        found[n] =
            linearise(as<Frontier>(frontiers)[n], as<Vector>(centres)[second] - as<Vector>(centres)[first], distances);
    }
    return array_of<double>(std::move(found));
}

nb::tuple tangent_equations(Pairs cameras, Input<double, -1, 1 + 2 * PARAMETERS> tangents, Numbers weights,
                            std::size_t count) {
    require(tangents.shape(0) == cameras.shape(0) && weights.size() == cameras.shape(0), "the lengths differ");
    require_indices(cameras, count);
    const std::size_t size = count * PARAMETERS;
    std::vector<double> matrix(size * size), gradient(size);
    unlocked([&] {
        for (std::size_t n = 0; n < weights.size(); ++n) {
            const rays::Tangent tangent = as<rays::Tangent>(tangents)[n];
            for (int a = 0; a < 2 * PARAMETERS; ++a) {
                const std::size_t row = cameras(n, a / PARAMETERS) * PARAMETERS + a % PARAMETERS;
                const double weighted = weights(n) * tangent.slopes[a / PARAMETERS][a % PARAMETERS];
                gradient[row] += weighted * tangent.gap_m;
                for (int view = 0; view < 2; ++view) {
                    double* block = &matrix[row * size + cameras(n, view) * PARAMETERS];
                    for (int p = 0; p < PARAMETERS; ++p) {
                        block[p] += weighted * tangent.slopes[view][p];
                    }
                }
            }
        }
    });
    return nb::make_tuple(array_of<double>(std::move(matrix)), array_of<double>(std::move(gradient)));
}

void require_bundles(const Points& origins, const Bundled& directions, const Input<double, -1, -1>& weights) {
    const bool alike = weights.shape(0) == directions.shape(0) && weights.shape(1) == directions.shape(1);
    require(alike && origins.shape(0) == directions.shape(1), "each ray needs an origin and a weight");
}

nb::tuple meet(Points origins, Bundled directions, Input<double, -1, -1> weights, int rounds, double scale_m) {
    require_bundles(origins, directions, weights);
    const std::size_t count = origins.shape(0);
    std::vector<Vector> points(directions.shape(0));
    std::vector<double> misses_m(weights.size());
    for (std::size_t n = 0; n < points.size(); ++n) {
        points[n] = rays::meet(as<Vector>(origins), as<Vector>(directions) + n * count, weights.data() + n * count,
                               count, rounds, scale_m, misses_m.data() + n * count);
    }
    return nb::make_tuple(array_of<double>(std::move(points)), array_of<double>(std::move(misses_m)));
}

nb::tuple bundle_equations(Points origins, Bundled directions, Bundled rates, Input<double, -1, -1> weights,
                           Points points, double damping) {
    require_bundles(origins, directions, weights);
    require_bundles(origins, rates, weights);
    require(points.shape(0) == directions.shape(0), "each bundle needs a point");
    const std::size_t count = origins.shape(0), size = count * PARAMETERS;
    std::vector<double> matrix(size * size), gradient(size), mixed(points.size() * size), solved(mixed.size());
    unlocked([&] {
        for (std::size_t n = 0; n < points.shape(0); ++n) {
            rays::add_bundle(as<Vector>(origins), as<Vector>(directions) + n * count, as<Vector>(rates) + n * count,
                             weights.data() + n * count, count, as<Vector>(points)[n], damping, matrix.data(),
                             gradient.data(), mixed.data() + 3 * n * size, solved.data() + 3 * n * size);
        }
    });
    return nb::make_tuple(array_of<double>(std::move(matrix)), array_of<double>(std::move(gradient)),
                          array_of<double>(std::move(mixed)), array_of<double>(std::move(solved)));
}

nb::object best_agreed(Points origins, Input<double, -1, -1, -1, -1, 3> directions, Input<bool, -1, -1, -1> present,
                       Pairs anchors, double scale_m) {
    const std::size_t cameras = present.shape(1), people = present.shape(2), points = directions.shape(3);
    require(origins.shape(0) == cameras && directions.size() == present.size() * points * 3, "the shapes differ");
    require_indices(anchors, cameras);
    std::vector<double> found(present.size(), INFINITY), apart_m(cameras * people);
    unlocked([&] {
        for (std::size_t first = 0; first < found.size(); first += apart_m.size()) {
            const rays::Crowd crowd{as<Vector>(origins),
                                    as<Vector>(directions) + first * points,
                                    present.data() + first,
                                    cameras,
                                    people,
                                    points};
            double best = 0;
            for (std::size_t n = 0; n < anchors.shape(0) * people * people; ++n) {
                const Pair pair = as<Pair>(anchors)[n / (people * people)];
                const Pair chosen{std::int64_t(n / people % people), std::int64_t(n % people)};
                if (crowd.present[pair[0] * people + chosen[0]] && crowd.present[pair[1] * people + chosen[1]]) {
                    if (double score = agreement(crowd, pair, chosen, scale_m, apart_m.data()); score > best) {
                        best = score;
                        std::copy(apart_m.begin(), apart_m.end(), found.begin() + first);
                    }
                }
            }
        }
    });
    return array_of<double>(std::move(found));
}

}  // namespace

void define_geometry_kernels(nb::module_& m) {
    m.def("rays_of", rays_of);
    m.def("outline_rays", outline_rays);
    m.def("frontiers", frontiers);
    m.def("tangents", tangents);
    m.def("tangent_equations", tangent_equations);
    m.def("best_agreed", best_agreed);
    m.def("meet", meet);
    m.def("bundle_equations", bundle_equations);
}
