// Damped Gauss-Newton steps (Levenberg's, with a fixed damping) on a body's parameters.
#include <algorithm>
#include <iterator>
#include <utility>

#include "articulated.hpp"
#include "normal_equations.hpp"

namespace {

// The solver. A weight multiplies a squared residual, so it is per square metre or per square radian.
constexpr float DAMPING = 4;      // A weight on the change of every parameter.
constexpr double MAX_STEP = 0.7;  // A step is shortened until no parameter moves farther, in its own unit.

// Joint limits, and collisions between capsules.
constexpr float LIMIT_WEIGHT = 2000;      // Per square radian by which an angle passes its limit.
constexpr float COLLISION_WEIGHT = 3000;  // Per square metre by which two capsules overlap.
constexpr float FIRMNESS = 0.75f;         // Flesh gives: capsules collide at this share of their radii.
constexpr int COLLISION_ROUNDS = 2;  // Rounds of projecting each axis on the other, to find where they are nearest.

// A stray is a place on a capsule's axis that a view sees off the silhouette.
constexpr float STRAY_PROBES[] = {0.5f, 1.0f};  // The places that are tested, as shares of the capsule's length.
constexpr float STRAY_INSET = 0.5f;             // A stray is pulled this share of its radius past the outline.
constexpr float STRAY_WEIGHT = 2;               // It counts as so many points of the outline.

// The scale of the Cauchy loss for each kind of residual, as a multiple of the outlines'.
constexpr float STRAY_SCALE = 2;
constexpr float POINT_SCALE = 1.5f;
constexpr float TARGET_SCALE = 4;

// Costs are reported on one scale, so that fits can be compared.
constexpr float COST_SCALE_M = 0.04f;   // A residual of this length costs a half.
constexpr float TARGET_COST_SCALE = 2;  // A target may be missed by so many times as much for the same cost.
constexpr float SHOWN_M = 0.02f;        // A point of the outline this far from a capsule half shows it.
constexpr float BARE_M = 0.1f;          // One this far from the body is more than clothes.

float cauchy(float residual, float scale) {
    return scale * scale / (scale * scale + residual * residual);
}
float cost_of(float residual) {
    return 1 - cauchy(residual, COST_SCALE_M);
}

Sphere between(const Sphere* ends, float t) {
    return {ends[0].centre * (1 - t) + ends[1].centre * t, ends[0].radius * (1 - t) + ends[1].radius * t};
}

// Whether two capsules are apart, as far as a ball around each can tell.
bool lie_clear(const Sphere* a, const Sphere* b) {
    const Vec first = a[1].centre - a[0].centre;
    const Vec second = b[1].centre - b[0].centre;
    const Vec apart = a[0].centre - b[0].centre + (first - second) * 0.5f;
    const float radii = FIRMNESS * (most(a[0].radius, a[1].radius) + most(b[0].radius, b[1].radius));
    return apart.length() > std::sqrt(0.5f * (first.dot(first) + second.dot(second))) + radii;
}

// Of at least one point.
int nearest_in_plane(const Cloud& cloud, Vec at) {
    typedef int Indices __attribute__((vector_size(16)));
    Quad best = Quad{} + INFINITY;
    Indices found{};
    Indices indices{0, 1, 2, 3};
    for (int n = 0; n < cloud.count; n += 4, indices += 4) {
        const Quad x = *(const Quad*)&cloud.x[n] - at.x;
        const Quad y = *(const Quad*)&cloud.y[n] - at.y;
        const Quad square = x * x + y * y;
        const Indices nearer = (square < best) & (indices < cloud.count);
        best = nearer ? square : best;
        found = nearer ? indices : found;
    }
    int lane = 0;
    for (int other = 1; other < 4; ++other) {
        lane = best[other] < best[lane] ? other : lane;
    }
    return found[lane];
}

double dot(const double* a, const double* b, int size) {
    double sums[4] = {};
    int n = 0;
    for (; n + 4 <= size; n += 4) {
        for (int k = 0; k < 4; ++k) {
            sums[k] += a[n + k] * b[n + k];
        }
    }
    for (; n < size; ++n) {
        sums[0] += a[n] * b[n];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

class Fitter {
    const Skeleton& skeleton;
    const Evidence& evidence;
    Posture posture;
    Balls ends;
    Circles circles;
    Nearest nearest;
    Normal normal;
    std::vector<CapsuleSums> sums;
    struct Across {
        Quad x, y;
    };
    std::vector<Across> across;  // For each end in one view: the slopes of its x and y, in metres.
    std::vector<float> counted;
    float scale = 0;
    bool last = false;  // Only the last step's costs are wanted.

    void charge(int capsule, float cost, float& total) {
        total += cost;
        result.capsule_costs[capsule] += cost;
        ++counted[capsule];
    }

    // The slopes are the pinhole's, scaled as the lens scales things there.
    void look_through(const Outline& outline) {
        const bool moving = !evidence.velocities.empty();
        for (int m = 0; m < ends.centres.count && (moving || &outline == evidence.outlines->views.data()); ++m) {
            auto [centre, radius] = posture.markers[m];
            ends.centres.set(m, moving ? centre + evidence.velocities[m] * outline.skew : centre);
            ends.radii[m] = radius;
        }
        circles.project(outline.view, ends);
        const float (&m)[3][4] = outline.view.camera_from_voxel;
        const Quad right{m[0][0], m[0][1], m[0][2], 0};
        const Quad down{m[1][0], m[1][1], m[1][2], 0};
        const Quad ahead{m[2][0], m[2][1], m[2][2], 0};
        const float metres = 1 / outline.pixels_per_metre;
        for (int n = 0; n < ends.centres.count; ++n) {
            const float zoom = circles.zoom[n] * metres;
            across[n] = {(right - ahead * circles.ideal_x[n]) * zoom, (down - ahead * circles.ideal_y[n]) * zoom};
        }
    }

    // A residual that shrinks as the capsule's axis moves along (x, y) in the picture, which has this length.
    void pull(int c, float t, float x, float y, float length, float growing, float residual, float weight) {
        const auto& [by_x, by_y] = across[2 * c + (t > 0.5f)];
        const Quad by = (by_x * x + by_y * y) * (-1 / (length + 1e-4f)) + Quad{0, 0, 0, growing};
        sums[c].add(by, t, residual, weight * evidence.outline_weight);
    }

    // Each point of an outline should lie on the body's. Returns how many are the body's own.
    int add_outline(const Outline& outline) {
        const float metres = 1 / outline.pixels_per_metre;
        int points = 0;
        for (int n = 0; n < outline.points.count; ++n) {
            const float distance = nearest.distance[n];
            if (outline.to_others[n] < distance) {
                continue;
            }
            const int c = nearest.capsule[n];
            const Segment& s = nearest.capsules[c];
            const float t = nearest.along[n];
            const float residual = distance * metres;
            const float x = outline.points.x[n] - s.x - t * s.dx;
            const float y = outline.points.y[n] - s.y - t * s.dy;
            pull(c, t, x, y, distance + (s.radius + t * s.taper), -1, residual, cauchy(residual, scale));
            ++points;
            if (last) {
                charge(c, cost_of(residual), result.outline_cost);
                result.capsule_points[c] += cauchy(residual, SHOWN_M);
                result.bare_share += residual > BARE_M;
            }
        }
        return points;
    }

    // No part of the body should lie off the silhouette.
    void add_strays(const Outline& outline) {
        for (int c = 0; c < skeleton.capsules; ++c) {
            const Segment& s = nearest.capsules[c];
            for (float t : STRAY_PROBES) {
                const Vec probe{s.x + t * s.dx, s.y + t * s.dy, 0};
                if (!is_off_silhouette(*evidence.outlines, outline, probe)) {
                    continue;
                }
                const Vec towards = outline.points[nearest_in_plane(outline.points, probe)] - probe;
                const float length = towards.length();
                const float residual = (length + STRAY_INSET * (s.radius + t * s.taper)) / outline.pixels_per_metre;
                pull(c, t, towards.x, towards.y, length, 0, residual,
                     STRAY_WEIGHT * cauchy(residual, STRAY_SCALE * scale));
                if (last) {
                    charge(c, cost_of(residual), result.stray_cost);
                }
            }
        }
    }

    void add_outlines() {
        int points = 0;
        int probes = 0;
        for (const Outline& outline : evidence.outlines->views) {
            look_through(outline);
            if (outline.points.count) {
                nearest.find(outline.points, circles);
                points += add_outline(outline);
                add_strays(outline);
                probes += skeleton.capsules * std::size(STRAY_PROBES);
            }
        }
        if (last) {
            result.outline_cost = points ? result.outline_cost / points : 1;
            result.bare_share /= most(points, 1);
            result.stray_cost /= most(probes, 1);
        }
    }

    void add_points() {
        nearest.find(evidence.points, posture.markers.data(), skeleton.capsules);
        for (int n = 0; n < evidence.points.count; ++n) {
            const float residual = nearest.distance[n];
            if (residual < 0 && !evidence.points_on_surface) {
                continue;
            }
            const int c = nearest.capsule[n];
            const float t = nearest.along[n];
            Vec out = evidence.points[n] - between(&posture.markers[2 * c], t).centre;
            out = out * (-1 / (out.length() + 1e-6f));
            float growing = evidence.points_on_surface ? -1 : 0;  // Volume that only has to be covered may be false.
            sums[c].add(Quad{out.x, out.y, out.z, growing}, t, residual,
                        evidence.point_weight * cauchy(residual, POINT_SCALE * scale));
            result.point_cost += last ? cost_of(residual) / evidence.points.count : 0;
        }
    }

    // Where a place is, and its slopes. They are a marker's own, or else kept in `mixed`.
    std::pair<Vec, const Slopes*> place_of(const Mixes& mixes, int n, Slopes& mixed) const {
        const Mixes::Share* share = mixes.shares.data() + mixes.firsts[n];
        const Mixes::Share* end = mixes.shares.data() + mixes.firsts[n + 1];
        if (end - share == 1 && share->weight == 1) {
            return {posture.markers[share->marker].centre, &posture.slopes[share->marker]};
        }
        Vec place{};
        std::fill_n(&mixed.rows[0][0], 3 * MAX_PARAMETERS, 0.0f);
        for (; share < end; ++share) {
            const float weight = share->weight;
            place = place + posture.markers[share->marker].centre * weight;
            for (int k = 0; k < 3; ++k) {
                const float* row = posture.slopes[share->marker].rows[k];
                for (int i = 0; i < normal.size; i += 4) {
                    *(Quad*)&mixed.rows[k][i] += *(const Quad*)&row[i] * weight;
                }
            }
        }
        return {place, &mixed};
    }

    // A place's rays are first summed into a 3 x 3 system, so that many views cost little more than one.
    void add_rays(const Rays& rays) {
        float weights = 1e-9f;
        float cost = 0;
        Slopes mixed;
        for (int n = 0; n < rays.mixes.places(); ++n) {
            auto [place, slopes] = place_of(rays.mixes, n, mixed);
            Vec velocity{};
            for (int s = rays.mixes.firsts[n]; s < rays.mixes.firsts[n + 1] && !evidence.velocities.empty(); ++s) {
                velocity = velocity + evidence.velocities[rays.mixes.shares[s].marker] * rays.mixes.shares[s].weight;
            }
            Turn precision{};
            Vec slope{};
            for (std::size_t view = 0; view < rays.origins.size(); ++view) {
                auto [along, weight] = rays.directions[view * rays.mixes.places() + n];
                auto [origin, skew] = rays.origins[view];
                Vec step = place + velocity * skew - origin, miss = step - along * step.dot(along);
                float inlier = cauchy(miss.length(), rays.scale), robust = weight * inlier;
                precision.column[0] = precision.column[0] + (Vec{1, 0, 0} - along * along.x) * robust;
                precision.column[1] = precision.column[1] + (Vec{0, 1, 0} - along * along.y) * robust;
                precision.column[2] = precision.column[2] + (Vec{0, 0, 1} - along * along.z) * robust;
                slope = slope + miss * robust;
                cost += weight * (1 - inlier);
                weights += weight;
            }
            normal.add_place(*slopes, precision, slope);
        }
        result.ray_cost = cost / weights;
    }

    void add_targets() {
        float weights = 1e-9f;
        float cost = 0;
        Slopes mixed;
        for (std::size_t n = 0; n < evidence.targets.size(); ++n) {
            auto [target, weight] = evidence.targets[n];
            if (weight <= 0) {
                continue;
            }
            auto [place, slopes] = place_of(evidence.mixes, n, mixed);
            Vec miss = place - target;
            float robust = weight * cauchy(miss.length(), TARGET_SCALE * scale);
            normal.add_place(*slopes, {{{robust, 0, 0}, {0, robust, 0}, {0, 0, robust}}}, miss * robust);
            cost += weight * cost_of(miss.length() / TARGET_COST_SCALE);
            weights += weight;
        }
        result.target_cost = cost / weights;
    }

    void add_collisions() {
        for (auto [first, second] : skeleton.colliding) {
            const Sphere* a = &posture.markers[2 * first];
            const Sphere* b = &posture.markers[2 * second];
            if (lie_clear(a, b)) {
                continue;
            }
            auto nearest_on = [](const Sphere* ends, Vec point) {
                Vec axis = ends[1].centre - ends[0].centre;
                return std::clamp((point - ends[0].centre).dot(axis) / (axis.dot(axis) + 1e-9f), 0.0f, 1.0f);
            };
            float s = 0.5f, t = 0;
            for (int round = 0; round < COLLISION_ROUNDS; ++round) {
                t = nearest_on(b, between(a, s).centre);
                s = nearest_on(a, between(b, t).centre);
            }
            Sphere p = between(a, s), q = between(b, t);
            Vec apart = p.centre - q.centre;
            float residual = apart.length() - FIRMNESS * (p.radius + q.radius);
            if (residual >= 0) {
                continue;
            }
            apart = apart * (1 / (apart.length() + 1e-6f));
            float row[MAX_PARAMETERS] = {};
            const std::pair<int, float> shares[] = {
                {2 * first, 1 - s}, {2 * first + 1, s}, {2 * second, t - 1}, {2 * second + 1, -t}};
            for (auto [marker, share] : shares) {
                const auto& by = posture.slopes[marker].rows;
                for (int i = 0; i < normal.size; ++i) {
                    row[i] += share * apart.dot({by[0][i], by[1][i], by[2][i]});
                }
            }
            normal.add_row(row, residual, COLLISION_WEIGHT);
            result.collision_cost += last ? cost_of(residual) : 0;
        }
    }

    // The prior, the damping and the joints' limits.
    void add_beliefs(const double* x) {
        const int all = skeleton.parameters();
        for (int i = 0; i < normal.size; ++i) {
            const double* precisions = evidence.precision + i * all;
            normal.slope[i] += dot(precisions, x, all) - evidence.pull[i];
            for (int j = i; j < normal.size; ++j) {
                normal.matrix[i][j] += float(precisions[j]);
            }
            normal.matrix[i][i] += DAMPING;
            if (i < 3 || i - 3 >= int(skeleton.limits.size())) {
                continue;
            }
            double excess = x[i] - std::clamp<double>(x[i], skeleton.limits[i - 3][0], skeleton.limits[i - 3][1]);
            if (excess != 0) {
                normal.matrix[i][i] += LIMIT_WEIGHT;
                normal.slope[i] += LIMIT_WEIGHT * excess;
            }
        }
    }

public:
    Fit result{};
    Fitter(const Skeleton& skeleton, const Evidence& evidence)
        : skeleton(skeleton), evidence(evidence), across(2 * skeleton.capsules), counted(skeleton.capsules, 1) {
        ends.resize(2 * skeleton.capsules);
        result.capsule_costs.resize(skeleton.capsules);
        result.capsule_points.resize(skeleton.capsules);
    }

    // The costs and the information are those from before the step.
    void step(double* x, float robust_scale, bool is_last) {
        scale = robust_scale;
        last = is_last;
        pose(skeleton, x, evidence.free, posture);
        normal.clear(evidence.free);
        if (evidence.outlines || evidence.points.count) {
            sums.assign(skeleton.capsules, {});
        }
        if (evidence.outlines) {
            add_outlines();
        }
        if (evidence.points.count) {
            add_points();
        }
        for (std::size_t c = 0; c < sums.size(); ++c) {
            normal.add_capsule(sums[c], &posture.slopes[2 * c]);
            result.capsule_costs[c] /= counted[c];
        }
        add_targets();
        if (evidence.rays) {
            add_rays(*evidence.rays);
        }
        add_collisions();
        if (last) {
            result.information = normal.whole_matrix();
        }

        add_beliefs(x);
        float change[MAX_PARAMETERS];
        normal.solve(DAMPING, change);
        double largest = 0;
        for (int i = 0; i < normal.size; ++i) {
            largest = std::isfinite(change[i]) ? most<double>(largest, std::abs(change[i])) : INFINITY;
        }
        for (int i = 0; i < normal.size && std::isfinite(largest); ++i) {
            x[i] += change[i] * least(1.0, MAX_STEP / largest);
        }
    }
};

}  // namespace

Mixes::Mixes(const float* weights, int places, int markers) : markers(markers) {
    for (int n = 0; n < places; ++n, weights += markers) {
        for (int m = 0; m < markers; ++m) {
            if (weights[m] != 0) {
                shares.push_back({m, weights[m]});
            }
        }
        firsts.push_back(shares.size());
    }
}

Fit fit(const Skeleton& skeleton, const Evidence& evidence, double* parameters) {
    Fitter fitter(skeleton, evidence);
    for (int n = 0; n < evidence.steps; ++n) {
        float share = evidence.steps > 1 ? float(n) / (evidence.steps - 1) : 1;
        fitter.step(parameters, evidence.first_scale * std::pow(evidence.last_scale / evidence.first_scale, share),
                    n + 1 == evidence.steps);
    }
    return std::move(fitter.result);
}
