// Damped Gauss-Newton steps (Levenberg's, with a fixed damping) on a body's parameters.
#include <algorithm>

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
    return 1 / (1 + residual * residual / (scale * scale));
}
float cost_of(float residual) {
    return 1 - cauchy(residual, COST_SCALE_M);
}

Sphere between(const Sphere* ends, float t) {
    return {ends[0].centre * (1 - t) + ends[1].centre * t, ends[0].radius * (1 - t) + ends[1].radius * t};
}

class Fitter {
    const Build& build;
    const Skeleton& skeleton;
    const Evidence& evidence;
    Posture posture;
    Nearest nearest;
    std::vector<CapsuleSums> sums;
    std::vector<float> counted;
    float scale = 0;

    void charge(int capsule, float cost, float& total) {
        total += cost;
        result.capsule_costs[capsule] += cost;
        ++counted[capsule];
    }

    Sphere marker_at(int marker, float skew) const {
        auto [centre, radius] = posture.markers[marker];
        return {evidence.velocities.empty() ? centre : centre + evidence.velocities[marker] * skew, radius};
    }

    // Each point of an outline should lie on the body's, and no part of the body off the silhouette.
    void add_outlines() {
        std::vector<Sphere> circles(2 * skeleton.capsules);
        std::vector<std::array<Vec, 2>> slopes(circles.size());
        int points = 0, probes = 0;
        for (const Outline& outline : evidence.outlines->views) {
            for (std::size_t c = 0; c < circles.size(); c += 2) {
                if (!project(outline.view, marker_at(c, outline.skew), circles[c], slopes[c].data()) ||
                    !project(outline.view, marker_at(c + 1, outline.skew), circles[c + 1], slopes[c + 1].data())) {
                    circles[c] = circles[c + 1] = {{-1e6f, -1e6f, 0}, 0};
                }
            }
            float metres = 1 / outline.pixels_per_metre;
            auto pull = [&](int c, float t, Vec towards, float growing, float residual, float weight) {
                int end = 2 * c + (t > 0.5f);
                Vec by =
                    (slopes[end][0] * towards.x + slopes[end][1] * towards.y) * (-metres / (towards.length() + 1e-6f));
                sums[c].add(Quad{by.x, by.y, by.z, growing}, t, residual, weight * evidence.outline_weight);
            };
            nearest.find(build, outline.points, circles);
            for (int n = 0; n < outline.points.count; ++n) {
                if (outline.to_others[n] < nearest.distance[n]) {
                    continue;
                }
                int c = nearest.capsule[n];
                float t = nearest.along[n], residual = nearest.distance[n] * metres;
                pull(c, t, outline.points[n] - between(&circles[2 * c], t).centre, -1, residual,
                     cauchy(residual, scale));
                charge(c, cost_of(residual), result.outline_cost);
                result.capsule_points[c] += cauchy(residual, SHOWN_M);
                result.bare_share += residual > BARE_M;
                ++points;
            }
            for (int c = 0; c < skeleton.capsules && outline.points.count; ++c) {
                for (float t : STRAY_PROBES) {
                    Sphere probe = between(&circles[2 * c], t);
                    ++probes;
                    if (!is_off_silhouette(*evidence.outlines, outline, probe.centre)) {
                        continue;
                    }
                    Vec towards{1e9f, 0, 0};
                    for (int n = 0; n < outline.points.count; ++n) {
                        if (Vec step = outline.points[n] - probe.centre; step.dot(step) < towards.dot(towards)) {
                            towards = step;
                        }
                    }
                    float residual = (towards.length() + STRAY_INSET * probe.radius) * metres;
                    pull(c, t, towards, 0, residual, STRAY_WEIGHT * cauchy(residual, STRAY_SCALE * scale));
                    charge(c, cost_of(residual), result.stray_cost);
                }
            }
        }
        result.outline_cost = points ? result.outline_cost / points : 1;
        result.bare_share /= most(points, 1);
        result.stray_cost /= most(probes, 1);
    }

    void add_points() {
        nearest.find(build, evidence.points,
                     {posture.markers.begin(), posture.markers.begin() + 2 * skeleton.capsules});
        for (int n = 0; n < evidence.points.count; ++n) {
            int c = nearest.capsule[n];
            float t = nearest.along[n], residual = nearest.distance[n];
            if (residual < 0 && !evidence.points_on_surface) {
                continue;
            }
            Vec out = evidence.points[n] - between(&posture.markers[2 * c], t).centre;
            out = out * (-1 / (out.length() + 1e-6f));
            float growing = evidence.points_on_surface ? -1 : 0;  // Volume that only has to be covered may be false.
            sums[c].add(Quad{out.x, out.y, out.z, growing}, t, residual,
                        evidence.point_weight * cauchy(residual, POINT_SCALE * scale));
            result.point_cost += cost_of(residual) / evidence.points.count;
        }
    }

    // Adds a weighted sum of the markers to a point, and its slopes to `rows`.
    Vec add_mixed(Vec point, const float* mixes, int size, std::array<Row, 3>& rows) const {
        for (std::size_t m = 0; m < posture.markers.size(); ++m) {
            if (mixes[m] == 0) {
                continue;
            }
            point = point + posture.markers[m].centre * mixes[m];
            for (int k = 0; k < 3; ++k) {
                for (int i = 0; i < size; ++i) {
                    rows[k][i] += mixes[m] * posture.slopes[m][k][i];
                }
            }
        }
        return point;
    }

    // A place's rays are first summed into a 3 x 3 system, so that many views cost little more than one.
    void add_rays(const Rays& rays, Normal& normal) {
        float weights = 1e-9f;
        for (int n = 0; n < rays.places; ++n) {
            std::array<Row, 3> rows{};
            Vec place = add_mixed({}, &rays.mixes[n * posture.markers.size()], normal.size, rows), slope{};
            Vec velocity{};
            for (std::size_t m = 0; m < evidence.velocities.size(); ++m) {
                velocity = velocity + evidence.velocities[m] * rays.mixes[n * posture.markers.size() + m];
            }
            Turn precision{};
            for (std::size_t view = 0; view < rays.origins.size(); ++view) {
                auto [along, weight] = rays.directions[view * rays.places + n];
                auto [origin, skew] = rays.origins[view];
                Vec step = place + velocity * skew - origin, miss = step - along * step.dot(along);
                float inlier = cauchy(miss.length(), rays.scale), robust = weight * inlier;
                precision.column[0] = precision.column[0] + (Vec{1, 0, 0} - along * along.x) * robust;
                precision.column[1] = precision.column[1] + (Vec{0, 1, 0} - along * along.y) * robust;
                precision.column[2] = precision.column[2] + (Vec{0, 0, 1} - along * along.z) * robust;
                slope = slope + miss * robust;
                result.ray_cost += weight * (1 - inlier);
                weights += weight;
            }
            for (int i = 0; i < normal.size; ++i) {
                Vec by{rows[0][i], rows[1][i], rows[2][i]}, pull = precision(by);
                normal.slope[i] += slope.dot(by);
                for (int j = 0; j <= i && by.dot(by) != 0; ++j) {
                    normal.matrix[i][j] += pull.dot({rows[0][j], rows[1][j], rows[2][j]});
                }
            }
        }
        result.ray_cost /= weights;
    }

    void add_targets(Normal& normal) {
        int markers = posture.markers.size();
        float weights = 1e-9f;
        for (std::size_t n = 0; n < evidence.targets.size(); ++n) {
            auto [target, weight] = evidence.targets[n];
            if (weight <= 0) {
                continue;
            }
            std::array<Row, 3> rows{};
            Vec miss = add_mixed(target * -1, evidence.mixes + n * markers, normal.size, rows);
            float robust = weight * cauchy(miss.length(), TARGET_SCALE * scale);
            normal.add_row(rows[0], miss.x, robust);
            normal.add_row(rows[1], miss.y, robust);
            normal.add_row(rows[2], miss.z, robust);
            result.target_cost += weight * cost_of(miss.length() / TARGET_COST_SCALE);
            weights += weight;
        }
        result.target_cost /= weights;
    }

    void add_collisions(Normal& normal) {
        for (auto [first, second] : skeleton.colliding) {
            const Sphere* a = &posture.markers[2 * first];
            const Sphere* b = &posture.markers[2 * second];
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
            Row row{};
            const std::pair<int, float> ends[] = {
                {2 * first, 1 - s}, {2 * first + 1, s}, {2 * second, t - 1}, {2 * second + 1, -t}};
            for (auto [marker, share] : ends) {
                for (int i = 0; i < normal.size; ++i) {
                    const auto& by = posture.slopes[marker];
                    row[i] += share * apart.dot({by[0][i], by[1][i], by[2][i]});
                }
            }
            normal.add_row(row, residual, COLLISION_WEIGHT);
            result.collision_cost += cost_of(residual);
        }
    }

public:
    Fit result;
    Fitter(const Build& build, const Skeleton& skeleton, const Evidence& evidence)
        : build(build), skeleton(skeleton), evidence(evidence) {}

    // The costs and the information are those from before the step.
    void step(double* x, float robust_scale, bool last) {
        int size = evidence.free, all = skeleton.parameters();
        scale = robust_scale;
        result = {{}, 0, 0, 0, 0, 0, 0, std::vector<float>(skeleton.capsules), std::vector<float>(skeleton.capsules),
                  0};
        sums.assign(skeleton.capsules, {});
        counted.assign(skeleton.capsules, 1);
        pose(skeleton, x, size, posture);
        Normal normal{size, std::vector<Row>(size)};
        if (evidence.outlines) {
            add_outlines();
        }
        if (evidence.points.count) {
            add_points();
        }
        if (evidence.outlines || evidence.points.count) {
            for (int c = 0; c < skeleton.capsules; ++c) {
                normal.add_capsule(sums[c], &posture.slopes[2 * c]);
                result.capsule_costs[c] /= counted[c];
            }
        }
        add_targets(normal);
        if (evidence.rays) {
            add_rays(*evidence.rays, normal);
        }
        add_collisions(normal);

        std::vector<double> matrix(size * size), change(size);
        if (last) {
            result.information.resize(size * size);
        }
        for (int i = 0; i < size; ++i) {
            change[i] = evidence.pull[i] - normal.slope[i];
        }
        for (int j = 0; j < all; ++j) {
            for (int i = 0; i < size; ++i) {
                change[i] -= evidence.precision[i * all + j] * x[j];
            }
        }
        for (int i = 0; i < size; ++i) {
            for (int j = 0; j <= i; ++j) {
                matrix[i * size + j] = normal.matrix[i][j] + evidence.precision[i * all + j];
            }
            for (int j = 0; last && j <= i; ++j) {
                result.information[i * size + j] = result.information[j * size + i] = normal.matrix[i][j];
            }
            matrix[i * size + i] += DAMPING;
            if (i < 3 || i - 3 >= int(skeleton.limits.size())) {
                continue;
            }
            double excess = x[i] - std::clamp<double>(x[i], skeleton.limits[i - 3][0], skeleton.limits[i - 3][1]);
            if (excess != 0) {
                matrix[i * size + i] += LIMIT_WEIGHT;
                change[i] -= LIMIT_WEIGHT * excess;
            }
        }
        solve(matrix, change.data(), size);
        double largest = 0;
        for (double d : change) {
            largest = std::isfinite(d) ? most(largest, std::abs(d)) : INFINITY;
        }
        for (int i = 0; i < size && std::isfinite(largest); ++i) {
            x[i] += change[i] * least(1.0, MAX_STEP / largest);
        }
    }
};

}  // namespace

Fit fit(const Build& build, const Skeleton& skeleton, const Evidence& evidence, double* parameters) {
    Fitter fitter(build, skeleton, evidence);
    for (int n = 0; n < evidence.steps; ++n) {
        float share = evidence.steps > 1 ? float(n) / (evidence.steps - 1) : 1;
        fitter.step(parameters, evidence.first_scale * std::pow(evidence.last_scale / evidence.first_scale, share),
                    n + 1 == evidence.steps);
    }
    return fitter.result;
}
