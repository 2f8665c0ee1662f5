// Forward kinematics, and its Jacobian.
#include "articulated.hpp"

constexpr double MIN_ANGLE_RAD = 1e-4;  // The exponential divides by the angle, so a smaller one is taken as this.

// A joint's rotation is the exponential of its vector, so the axis about which an angle turns the bone is that
// angle's column of the exponential's left Jacobian.
void pose(const Skeleton& skeleton, const double* parameters, int free, Posture& posture) {
    int bones = skeleton.parents.size();
    int angles = skeleton.angles.size();
    int shapes = skeleton.shapes;
    const double* shape = parameters + 3 + angles;
    std::vector<std::array<float, 3>> vectors(bones);
    for (int a = 0; a < angles; ++a) {
        vectors[skeleton.angles[a][0]][skeleton.angles[a][1]] = parameters[3 + a];
    }

    const Turn identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const bool sizing = free > 3 + angles;
    std::vector<Vec> origins(bones), stretch(sizing * bones * shapes);
    std::vector<Turn> axes(bones);
    std::vector<u64> above(bones);
    posture.turns.resize(bones);
    for (int b = 0; b < bones; ++b) {
        int parent = skeleton.parents[b];
        const Turn& outer = parent < 0 ? identity : posture.turns[parent];
        Vec v{vectors[b][0], vectors[b][1], vectors[b][2]};
        double angle = most(double(v.length()), MIN_ANGLE_RAD), square = angle * angle;
        float sine = std::sin(angle) / angle;
        float versine = (1 - std::cos(angle)) / square;
        float rest = (1 - std::sin(angle) / angle) / square;
        for (int k = 0; k < 3; ++k) {
            Vec e = identity.column[k], once = v.cross(e), twice = v.cross(once);
            posture.turns[b].column[k] = outer(e + once * sine + twice * versine);
            axes[b].column[k] = outer(e + once * versine + twice * rest);
        }
        const Vec* offset = &skeleton.offsets[b * (1 + shapes)];
        origins[b] =
            parent < 0 ? Vec{float(parameters[0]), float(parameters[1]), float(parameters[2])} : origins[parent];
        origins[b] = origins[b] + outer(offset[0]);
        for (int s = 0; s < shapes; ++s) {
            if (!sizing && offset[1 + s].dot(offset[1 + s]) == 0) {
                continue;
            }
            Vec step = outer(offset[1 + s]);
            origins[b] = origins[b] + step * shape[s];
            if (sizing) {
                stretch[b * shapes + s] = parent < 0 ? step : stretch[parent * shapes + s] + step;
            }
        }
        above[b] = (parent < 0 ? 0 : above[parent]) | 1ull << b;
    }

    int count = skeleton.marker_bones.size();
    posture.markers.resize(count);
    if (free) {
        posture.slopes.resize(count);  // Those that are zero are so in every posture.
    }
    for (int m = 0; m < count; ++m) {
        int b = skeleton.marker_bones[m];
        const Sphere* local = &skeleton.markers[m * (1 + shapes)];
        Sphere sized = local[0];
        for (u64 bits = skeleton.sized_by[m]; bits; bits &= bits - 1) {
            int s = __builtin_ctzll(bits);
            sized.centre = sized.centre + local[1 + s].centre * shape[s];
            sized.radius += local[1 + s].radius * shape[s];
        }
        Vec at = origins[b] + posture.turns[b](sized.centre);
        posture.markers[m] = {at, sized.radius};
        if (!free) {
            continue;
        }
        auto& rows = posture.slopes[m];
        auto set = [&](int parameter, Vec v) {
            rows[0][parameter] = v.x;
            rows[1][parameter] = v.y;
            rows[2][parameter] = v.z;
        };
        for (int k = 0; k < 3; ++k) {
            rows[k][k] = 1;
        }
        for (int a = 0; a < angles; ++a) {
            if (auto [bone, axis] = skeleton.angles[a]; above[b] >> bone & 1) {
                set(3 + a, axes[bone].column[axis].cross(at - origins[bone]));
            }
        }
        for (int s = 0; sizing && s < shapes; ++s) {
            set(3 + angles + s, stretch[b * shapes + s] + posture.turns[b](local[1 + s].centre));
            rows[3][3 + angles + s] = local[1 + s].radius;
        }
    }
}

void Cloud::add(Vec point) {
    if (count == int(x.size())) {
        for (auto* axis : {&x, &y, &z}) {
            axis->resize(count + 64);
        }
    }
    x[count] = point.x;
    y[count] = point.y;
    z[count++] = point.z;
}

void Nearest::find(const Build& build, const Cloud& cloud, const std::vector<Sphere>& ends) {
    capsule.resize(cloud.x.size());
    along.resize(cloud.x.size());
    distance.resize(cloud.x.size());
    build.nearest({cloud.x.data(), cloud.y.data(), cloud.z.data(), cloud.count, (const float*)ends.data(),
                   int(ends.size() / 2), capsule.data(), along.data(), distance.data()});
}
