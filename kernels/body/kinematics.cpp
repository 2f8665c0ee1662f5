// Forward kinematics, and its Jacobian.
#include "articulated.hpp"

constexpr double MIN_ANGLE_RAD = 1e-4;  // The exponential divides by the angle, so a smaller one is taken as this.

void Skeleton::link() {
    sized_by.assign(marker_bones.size(), 0);
    stretched_by.assign(parents.size(), 0);
    for (int s = 0; s < shapes; ++s) {
        for (std::size_t m = 0; m < sized_by.size(); ++m) {
            auto [step, growth] = markers[m * (1 + shapes) + 1 + s];
            sized_by[m] |= u64(step.length() != 0 || growth != 0) << s;
        }
        for (std::size_t b = 0; b < parents.size(); ++b) {
            stretched_by[b] |= u64(offsets[b * (1 + shapes) + 1 + s].length() != 0) << s;
        }
    }
    for (int b = 0; b < int(parents.size()); ++b) {
        turned_by.push_back(parents[b] < 0 ? std::vector<int>{} : turned_by[parents[b]]);
        for (std::size_t a = 0; a < angles.size(); ++a) {
            if (angles[a][0] == b) {
                turned_by[b].push_back(a);
            }
        }
    }
}

// A joint's rotation is the exponential of its vector, so the axis about which an angle turns the bone is that
// angle's column of the exponential's left Jacobian.
void pose(const Skeleton& skeleton, const double* parameters, int free, Posture& posture) {
    int bones = skeleton.parents.size();
    int angles = skeleton.angles.size();
    int shapes = skeleton.shapes;
    const double* shape = parameters + 3 + angles;
    float vectors[MAX_BONES][3] = {};
    for (int a = 0; a < angles; ++a) {
        vectors[skeleton.angles[a][0]][skeleton.angles[a][1]] = parameters[3 + a];
    }

    const Turn identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const bool sizing = free > 3 + angles;
    std::vector<Vec> stretch(sizing * bones * shapes);  // Each joint's change with each shape parameter...
    u64 stretched[MAX_BONES];                           // ...and a bit for those that are not zero.
    Vec origins[MAX_BONES];
    Turn axes[MAX_BONES];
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
        stretched[b] = (parent < 0 || !sizing ? 0 : stretched[parent]) | skeleton.stretched_by[b];
        for (u64 bits = stretched[b]; bits; bits &= bits - 1) {
            int s = __builtin_ctzll(bits);
            Vec step = outer(offset[1 + s]);
            origins[b] = origins[b] + step * shape[s];
            if (sizing) {
                stretch[b * shapes + s] = parent < 0 ? step : stretch[parent * shapes + s] + step;
            }
        }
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
        auto& rows = posture.slopes[m].rows;
        auto set = [&](int parameter, Vec v) {
            rows[0][parameter] = v.x;
            rows[1][parameter] = v.y;
            rows[2][parameter] = v.z;
        };
        for (int k = 0; k < 3; ++k) {
            rows[k][k] = 1;
        }
        for (int a : skeleton.turned_by[b]) {
            auto [bone, axis] = skeleton.angles[a];
            set(3 + a, axes[bone].column[axis].cross(at - origins[bone]));
        }
        for (u64 bits = sizing ? stretched[b] | skeleton.sized_by[m] : 0; bits; bits &= bits - 1) {
            int s = __builtin_ctzll(bits);
            set(3 + angles + s, stretch[b * shapes + s] + posture.turns[b](local[1 + s].centre));
            rows[3][3 + angles + s] = local[1 + s].radius;
        }
    }
}

// 4 q q^T is linear in the matrix, and its row with the largest diagonal is the best conditioned multiple of q.
std::array<double, 4> quaternion_of(const Turn& turn) {
    const auto [a, b, c] = turn.column;
    const std::array<double, 4> rows[4] = {{1.0 + a.x - b.y - c.z, a.y + b.x, a.z + c.x, b.z - c.y},
                                           {a.y + b.x, 1.0 - a.x + b.y - c.z, b.z + c.y, c.x - a.z},
                                           {a.z + c.x, b.z + c.y, 1.0 - a.x - b.y + c.z, a.y - b.x},
                                           {b.z - c.y, c.x - a.z, a.y - b.x, 1.0 + a.x + b.y + c.z}};
    int best = 0;
    for (int n = 1; n < 4; ++n) {
        best = rows[n][n] > rows[best][best] ? n : best;
    }
    const auto [x, y, z, w] = rows[best];
    const double scale = std::copysign(1 / std::sqrt(x * x + y * y + z * z + w * w), w);
    return {x * scale, y * scale, z * scale, w * scale};
}
