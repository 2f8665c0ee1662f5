// Points on the outline of a person's silhouettes. These views are in metres, not voxels.
#include "articulated.hpp"

namespace {

// Other people may claim points of the outline if they are seen within this of the person's spheres.
constexpr float OTHERS_REACH_M = 0.15f;
// A sphere whose centre is nearer to a camera's plane is out of its sight.
constexpr float MIN_DEPTH_M = 0.2f;
// An edge of a silhouette within this of the picture's is where the picture ends, and not the person.
constexpr int BORDER_PX = 1;
// The step, in focal lengths, of the finite difference that measures how a lens scales things.
constexpr float LENS_STEP = 0.01f;
// Off the axis a ball looks larger: by this share of its radius for each unit of the angle's squared tangent.
constexpr float OFF_AXIS_GROWTH = 0.75f;
// The squared tangent, that of 45 degrees, beyond which it grows no more.
constexpr float MAX_OFF_AXIS = 1.0f;

bool is_set(const View& view, const u8* bits, int column, int row) {
    return column >= 0 && column < view.columns && row >= 0 && row < view.rows &&
           bit_at(bits + view.first_byte, row * view.row_bytes * 8 + column);
}

bool is_set_at(const View& view, const u8* bits, Vec at) {
    return is_set(view, bits, int(at.x) - view.left, int(at.y * view.fy / view.fx) - view.top);
}

// Where every `step`th row and column of a window crosses the silhouette's edge, other than at the picture's.
Cloud crossings(const View& view, const u8* bits, const int (&low)[2], const int (&high)[2], int step) {
    Cloud found;
    auto add = [&](float column, float row) {
        float u = view.left + column, v = view.top + row;
        if (u > BORDER_PX && u < view.width - BORDER_PX && v > BORDER_PX && v < view.height - BORDER_PX) {
            found.add({u, v * view.fx / view.fy, 0});
        }
    };
    auto bytes_at = [&](int row, int byte) {
        u64 word = 0;
        if (row >= 0 && row < view.rows && byte < view.row_bytes) {
            __builtin_memcpy(&word, bits + view.first_byte + row * view.row_bytes + byte, 8);
        }
        return view.row_bytes - byte < 8 ? word & ((1ull << 8 * most(view.row_bytes - byte, 0)) - 1) : word;
    };
    for (int byte = low[0] / 8; 8 * byte <= high[0]; byte += 8) {
        u64 chosen = 0, before = bytes_at(low[1] - 1, byte);
        for (int bit = (step - (view.left + 8 * byte) % step) % step; bit < 64; bit += step) {
            chosen |= 1ull << bit;
        }
        for (int row = low[1], phase = (view.top + row) % step; row <= high[1];
             ++row, phase = phase + 1 < step ? phase + 1 : 0) {
            u64 word = bytes_at(row, byte);
            for (u64 edges = (word ^ before) & chosen; edges; edges &= edges - 1) {
                add(8 * byte + __builtin_ctzll(edges) + 0.5f, row);
            }
            before = word;
            if (phase) {
                continue;
            }
            for (u64 edges = word ^ (word << 1 | is_set(view, bits, 8 * byte - 1, row)); edges; edges &= edges - 1) {
                add(8 * byte + __builtin_ctzll(edges), row + 0.5f);
            }
        }
    }
    return found;
}

// As capsules; one with an end out of sight is left out.
std::vector<Sphere> circles_of(const View& view, const std::vector<Sphere>& spheres, bool single) {
    std::vector<Sphere> circles;
    for (std::size_t n = 0; n + !single < spheres.size(); n += 2 - single) {
        if (Sphere a, b; project(view, spheres[n], a) && (single || project(view, spheres[n + 1], b))) {
            circles.insert(circles.end(), {a, single ? a : b});
        }
    }
    return circles;
}

// A box around spheres as a view sees them, before the lens bends it.
struct Window {
    float left = 1e9f, right = -1e9f, top = 1e9f, bottom = -1e9f;

    void add(const View& view, Sphere sphere, float margin) {
        float x;
        float y;
        float depth = to_ideal(view, sphere.centre.x, sphere.centre.y, sphere.centre.z, x, y);
        float reach = (sphere.radius + margin) / depth;
        if (depth > 0) {
            left = least(left, x - reach);
            right = most(right, x + reach);
            top = least(top, y - reach);
            bottom = most(bottom, y + reach);
        }
    }
    bool meets(const Window& other) const {
        return left < other.right && other.left < right && top < other.bottom && other.top < bottom;
    }
};

// The others' capsules that are seen near enough to the person to claim a point.
std::vector<Sphere> seen_near(const View& view, const std::vector<Sphere>& person, const std::vector<Sphere>& others) {
    std::vector<Sphere> kept;
    Window around;
    for (std::size_t n = 0; n < person.size() && !others.empty(); ++n) {
        around.add(view, person[n], OTHERS_REACH_M);
    }
    for (std::size_t n = 0; n + 1 < others.size(); n += 2) {
        Window capsule;
        capsule.add(view, others[n], 0);
        capsule.add(view, others[n + 1], 0);
        if (capsule.meets(around)) {
            kept.insert(kept.end(), {others[n], others[n + 1]});
        }
    }
    return kept;
}

}  // namespace

// `slopes`, if given, gets the change of the circle's x and y with the sphere's centre. It is the pinhole's,
// scaled as the lens scales things there.
bool project(const View& view, Sphere sphere, Sphere& circle, Vec* slopes) {
    const float (&m)[3][4] = view.camera_from_voxel;
    auto [i, j, k] = sphere.centre;
    float x;
    float y;
    float depth = to_ideal(view, i, j, k, x, y);
    float scale = 1 / depth;
    float r2 = x * x + y * y;
    float u;
    float v;
    if (!(depth > MIN_DEPTH_M && r2 <= view.max_r2)) {
        return false;
    }
    to_pixel(view, x, y, r2, u, v);
    float zoom = view.fx * scale;
    if (view.lens != PINHOLE) {
        float far_x = x + LENS_STEP, far_y = y + LENS_STEP, far_u, far_v;
        to_pixel(view, far_x, far_y, far_x * far_x + far_y * far_y, far_u, far_v);
        zoom *= 0.5f / LENS_STEP * ((far_u - u) / view.fx + (far_v - v) / view.fy);
    }
    circle = {{u, v * view.fx / view.fy, 0}, sphere.radius * zoom * (1 + OFF_AXIS_GROWTH * least(r2, MAX_OFF_AXIS))};
    for (int n = 0; slopes && n < 2; ++n) {
        slopes[n] = (Vec{m[n][0], m[n][1], m[n][2]} - Vec{m[2][0], m[2][1], m[2][2]} * (n ? y : x)) * zoom;
    }
    return true;
}

bool is_off_silhouette(const Outlines& outlines, const Outline& outline, Vec at) {
    const View& view = outline.view;
    float u = at.x, v = at.y * view.fy / view.fx;
    return u >= 0 && u < view.width && v >= 0 && v < view.height && !is_set_at(view, outlines.bits, at) &&
           !is_set_at(outline.hidden, outlines.hidden_bits, at);
}

// Keeps the points that fall within one of the `person`'s spheres, and are not the edge of what hides them.
// `others` are the capsules of other people and things.
Outlines trace(const Build& build, const std::vector<View>& views, const u8* bits, const std::vector<View>& hidden,
               const u8* hidden_bits, const std::vector<Sphere>& person, const std::vector<Sphere>& others,
               float spacing, const std::vector<float>& skews) {
    Outlines outlines{{}, bits, hidden_bits};
    Nearest nearest;
    for (std::size_t index = 0; index < views.size(); ++index) {
        const View& view = views[index];
        std::vector<Sphere> circles = circles_of(view, person, true);
        if (circles.empty()) {
            continue;
        }
        int low[2] = {view.columns, view.rows}, high[2] = {0, 0};
        float zoom = 0;
        for (auto [centre, radius] : circles) {
            float at[2] = {centre.x - view.left, centre.y * view.fy / view.fx - view.top};
            float size[2] = {float(view.columns), float(view.rows)};
            for (int n = 0; n < 2; ++n) {
                low[n] = least(low[n], int(least(most(at[n] - radius, 0.0f), size[n])));
                high[n] = most(high[n], int(least(most(at[n] + radius, 0.0f), size[n])));
            }
            zoom += radius / person[0].radius / circles.size();
        }
        Cloud all = crossings(view, bits, low, high, most(1, int(least(spacing * zoom, 1e4f) + 0.5f)));
        nearest.find(build, all, circles);
        Outline outline{view, hidden.empty() ? View{} : hidden[index], {}, {}, zoom, 0};
        outline.skew = index < skews.size() ? skews[index] : 0;
        for (int n = 0; n < all.count; ++n) {
            if (nearest.distance[n] < 0 && !is_set_at(outline.hidden, hidden_bits, all[n])) {
                outline.points.add(all[n]);
            }
        }
        nearest.find(build, outline.points, circles_of(view, seen_near(view, person, others), false));
        outline.to_others = nearest.distance;
        outlines.views.push_back(std::move(outline));
    }
    return outlines;
}
