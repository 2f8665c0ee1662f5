// Where rays meet, and how that depends on their cameras.
#include <algorithm>

#include "rays.hpp"

namespace rays {
namespace {

constexpr Vector AXES[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

Vector across(Vector v, Vector ray) {
    return v - ray * v.dot(ray);
}

// The weighted sum of the projections across some rays.
struct Projections {
    Vector rows[3] = {};

    void add(Vector ray, double weight) {
        for (int axis = 0; axis < 3; ++axis) {
            rows[axis] = rows[axis] + across(AXES[axis], ray) * weight;
        }
    }

    // Of the sum with `damping` along its diagonal.
    Matrix inverse(double damping) const {
        const Vector a = rows[0] + AXES[0] * damping;
        const Vector b = rows[1] + AXES[1] * damping;
        const Vector c = rows[2] + AXES[2] * damping;
        // By Cholesky's factors: with a single ray, the determinant would be lost in rounding.
        const double l10 = b.x / a.x, l20 = c.x / a.x;
        const double d1 = b.y - l10 * b.x;
        const double l21 = (c.y - l20 * b.x) / d1;
        const double d2 = c.z - l20 * c.x - l21 * l21 * d1;
        const Vector second{-l10, 1, 0}, third{l10 * l21 - l20, -l21, 1};
        Matrix inverse;
        for (int axis = 0; axis < 3; ++axis) {
            const Vector unit = AXES[axis];
            inverse.rows[axis] =
                AXES[0] * (unit.x / a.x) + second * (second.dot(unit) / d1) + third * (third.dot(unit) / d2);
        }
        return inverse;
    }
};

}  // namespace

double miss_m(Vector step, Vector ray) {
    const double along = std::max(step.dot(ray), 0.0);
    return std::sqrt(std::max(step.dot(step) - along * along, 0.0));
}

Vector meet(const Vector* origins, const Vector* rays, const double* weights, std::size_t count, int rounds,
            double scale_m, double* misses_m) {
    Vector point{};
    std::fill_n(misses_m, count, 0.0);
    for (int round = 0; round < rounds; ++round) {
        Projections sum;
        Vector pull{};
        double total = 0;
        for (std::size_t n = 0; n < count; ++n) {
            const double weight = weights[n] / (1 + misses_m[n] * misses_m[n] / (scale_m * scale_m));
            sum.add(rays[n], weight);
            pull = pull + across(origins[n], rays[n]) * weight;
            total += weight;
        }
        point = sum.inverse(1e-9 * total + 1e-12) * pull;
        for (std::size_t n = 0; n < count; ++n) {
            misses_m[n] = miss_m(point - origins[n], rays[n]);
        }
    }
    return point;
}

// How many cameras see the person whom two people of two cameras would be. `apart_m` gets everybody's distance.
double agreement(const Crowd& crowd, Pair cameras, Pair people, double scale_m, double* apart_m) {
    const std::size_t everybody = crowd.cameras * crowd.people;
    const Vector origins[2] = {crowd.origins[cameras[0]], crowd.origins[cameras[1]]};
    for (std::size_t n = 0; n < everybody; ++n) {
        apart_m[n] = crowd.present[n] ? 0 : INFINITY;
    }
    for (std::size_t p = 0; p < crowd.points; ++p) {
        auto ray = [&](std::size_t camera, std::size_t person) {
            return crowd.rays[(camera * crowd.people + person) * crowd.points + p];
        };
        const Vector rays[2] = {ray(cameras[0], people[0]), ray(cameras[1], people[1])};
        double weights[2] = {1, 1}, misses_m[2];
        const Vector point = meet(origins, rays, weights, 2, 1, scale_m, misses_m);
        for (std::size_t camera = 0; camera < crowd.cameras; ++camera) {
            for (std::size_t person = 0; person < crowd.people; ++person) {
                apart_m[camera * crowd.people + person] +=
                    miss_m(point - crowd.origins[camera], ray(camera, person)) * (1.0 / crowd.points);
            }
        }
    }
    double score = 0;
    for (std::size_t first = 0; first < everybody; first += crowd.people) {
        const double nearest = *std::min_element(apart_m + first, apart_m + first + crowd.people) / scale_m;
        score += 1 / (1 + nearest * nearest);
    }
    return score;
}

// Adds one point's rays to the cameras' own blocks of the normal equations, and to the gradient with the point
// eliminated. `mixed` and `solved` get 3 rows each, whose product is what eliminating it takes from the matrix.
void add_bundle(const Vector* origins, const Vector* rays, const Vector* rates, const double* weights,
                std::size_t count, Vector point, double damping, double* matrix, double* gradient, double* mixed,
                double* solved) {
    const std::size_t size = count * PARAMETERS;
    Projections by_point;
    Vector pull{};
    for (std::size_t n = 0; n < count; ++n) {
        by_point.add(rays[n], weights[n]);
        pull = pull + across(point - origins[n], rays[n]) * weights[n];
    }
    const Matrix inverse = by_point.inverse(damping);
    for (std::size_t n = 0; n < count; ++n) {
        const double depth = (point - origins[n]).dot(rays[n]);
        const Vector residual = across(point - origins[n], rays[n]);
        Vector slopes[PARAMETERS];
        for (int axis = 0; axis < 3; ++axis) {
            slopes[axis] = rays[n].cross(AXES[axis]) * depth;
            slopes[3 + axis] = across(AXES[axis], rays[n]) * -1;
        }
        slopes[6] = across(rates[n], rays[n]) * depth;
        for (int p = 0; p < PARAMETERS; ++p) {
            const std::size_t row = n * PARAMETERS + p;
            const Vector weighted = slopes[p] * weights[n];
            const Vector through = inverse * weighted;
            for (int q = 0; q < PARAMETERS; ++q) {
                matrix[row * size + n * PARAMETERS + q] += weighted.dot(slopes[q]);
            }
            gradient[row] += weighted.dot(residual) - through.dot(pull);
            for (int axis = 0; axis < 3; ++axis) {
                mixed[axis * size + row] = weighted.dot(AXES[axis]);
                solved[axis * size + row] = through.dot(AXES[axis]);
            }
        }
    }
}

}  // namespace rays
