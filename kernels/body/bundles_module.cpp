// How one person's keypoints miss their rays, and one another's. bundles.py documents the arrays.
#include <algorithm>

#include "../rays/rays.hpp"
#include "binding.hpp"

namespace {

using Origins = Input<double, -1, 3>;
using Directions = Input<double, -1, -1, 3>;
using Weights = Input<double, -1, -1>;
using Point = rays::Vector;

struct Bundle {  // A ray for each of some points, from each view.
    const Point* origins;
    const Point* directions;
    int views, points;

    Bundle(const Origins& from, const Directions& along)
        : origins((const Point*)from.data()),
          directions((const Point*)along.data()),
          views(along.shape(0)),
          points(along.shape(1)) {
        require(from.shape(0) == along.shape(0), "each view needs an origin");
    }
    void check(const Weights& weights) const {
        require(int(weights.shape(0)) == views && int(weights.shape(1)) == points, "each ray needs a weight");
    }
    Point direction(int view, int point) const { return directions[view * points + point]; }

    double miss(int view, int point, Point place) const {
        return rays::miss_m(place - origins[view], direction(view, point));
    }

    double gap(int view, int point, int other_view, int other_point) const {
        const Point normal = direction(view, point).cross(direction(other_view, other_point));
        return std::abs(normal.dot(origins[view] - origins[other_view])) / (normal.length() + 1e-12);
    }
};

double disagreement(double distance, double near) {
    return distance * distance / (distance * distance + near * near);
}

}  // namespace

void define_bundle_kernels(nb::module_& m) {
    m.def("ray_misses", [](Input<double, -1, 3> places, Origins origins, Directions directions) {
        const Bundle bundle(origins, directions);
        require(int(places.shape(0)) == bundle.points, "each ray needs a point");
        std::vector<double> found(bundle.views * bundle.points);
        for (std::size_t n = 0; n < found.size(); ++n) {
            found[n] =
                bundle.miss(n / bundle.points, n % bundle.points, ((const Point*)places.data())[n % bundle.points]);
        }
        return array_of<double>(std::move(found));
    });
    m.def("crossing_costs", [](Origins origins, Directions directions, Weights weights, std::vector<int> opposite,
                               double near) {
        const Bundle bundle(origins, directions);
        bundle.check(weights);
        require(int(opposite.size()) == bundle.points &&
                    std::all_of(opposite.begin(), opposite.end(), [&](int n) { return n >= 0 && n < bundle.points; }),
                "each point needs an opposite");
        std::vector<double> found(bundle.views * bundle.views * bundle.points);
        for (int a = 0; a < bundle.views; ++a) {
            for (int b = 0; b < bundle.views; ++b) {
                for (int n = 0; n < bundle.points && a != b; ++n) {
                    const double same = disagreement(bundle.gap(a, n, b, n), near);
                    const double crossed = disagreement(bundle.gap(a, n, b, opposite[n]), near);
                    auto surest = [&](int view) { return most(weights(view, n), weights(view, opposite[n])); };
                    found[(a * bundle.views + b) * bundle.points + n] = (crossed - same) * surest(a) * surest(b);
                }
            }
        }
        return array_of<double>(std::move(found));
    });
}
