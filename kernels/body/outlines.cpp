// Points on the outline of a person's silhouettes. These views are in metres, not voxels.
#include "articulated.hpp"

namespace {

// Other people may claim points of the outline if they are seen within this of the person's spheres.
constexpr float OTHERS_REACH_M = 0.15f;
// An edge of a silhouette within this of the picture's is where the picture ends, and not the person.
constexpr int BORDER_PX = 1;

bool is_set(const View& view, const u8* bits, int column, int row) {
    return column >= 0 && column < view.columns && row >= 0 && row < view.rows &&
           bit_at(bits + view.first_byte, row * view.row_bytes * 8 + column);
}

bool is_set_at(const View& view, const u8* bits, Vec at) {
    return is_set(view, bits, int(at.x) - view.left, int(at.y * view.fy / view.fx) - view.top);
}

// Where every `step`th row and column of a window crosses the silhouette's edge, other than at the picture's.
void find_crossings(const View& view, const u8* bits, const int (&low)[2], const int (&high)[2], int step,
                    Cloud& found) {
    const float stretch = view.fx / view.fy;
    found.resize(0);
    auto add = [&](float column, float row) {
        float u = view.left + column;
        float v = view.top + row;
        if (u > BORDER_PX && u < view.width - BORDER_PX && v > BORDER_PX && v < view.height - BORDER_PX) {
            found.add({u, v * stretch, 0});
        }
    };
    for (int byte = low[0] / 8; 8 * byte <= high[0]; byte += 8) {
        const int bytes = view.row_bytes - byte;
        const u64 own = bytes < 8 ? (1ull << 8 * most(bytes, 0)) - 1 : ~0ull;
        const u8* strip = bits + view.first_byte + byte;
        auto word_at = [&, rows = u32(view.rows), stride = view.row_bytes](int row) {
            return u32(row) < rows ? word_from(strip + row * stride) & own : 0;
        };
        u64 chosen = 0;
        for (int bit = (step - (view.left + 8 * byte) % step) % step; bit < 64; bit += step) {
            chosen |= 1ull << bit;
        }
        u64 before = word_at(low[1] - 1) & chosen;
        for (int row = low[1], next = row + (step - (view.top + row) % step) % step, last = high[1]; row <= last;
             ++row) {
            const u64 word = word_at(row);
            for (u64 edges = (word & chosen) ^ before; edges; edges &= edges - 1) {
                add(8 * byte + __builtin_ctzll(edges) + 0.5f, row);
            }
            before = word & chosen;
            if (row != next) {
                continue;
            }
            next += step;
            for (u64 edges = word ^ (word << 1 | is_set(view, bits, 8 * byte - 1, row)); edges; edges &= edges - 1) {
                add(8 * byte + __builtin_ctzll(edges), row + 0.5f);
            }
        }
    }
}

// A box around circles.
struct Window {
    float left = 1e9f, right = -1e9f, top = 1e9f, bottom = -1e9f;

    void add(const Circles& circles, int n, float margin_m) {
        if (circles.seen(n)) {
            auto [centre, radius] = circles[n];
            radius += margin_m * circles.zoom[n];
            left = least(left, centre.x - radius);
            right = most(right, centre.x + radius);
            top = least(top, centre.y - radius);
            bottom = most(bottom, centre.y + radius);
        }
    }
    bool meets(const Window& other) const {
        return left < other.right && other.left < right && top < other.bottom && other.top < bottom;
    }
};

Window window_of(const Circles& circles, float margin_m) {
    Window window;
    for (int n = 0; n < circles.centres.count; ++n) {
        window.add(circles, n, margin_m);
    }
    return window;
}

// The others' capsules that are seen near enough to the person to claim a point.
std::vector<Sphere> seen_near(const Circles& person, const Circles& others) {
    std::vector<Sphere> kept;
    Window around = others.centres.count ? window_of(person, OTHERS_REACH_M) : Window{};
    for (int n = 0; n + 1 < others.centres.count; n += 2) {
        Window capsule;
        capsule.add(others, n, 0);
        capsule.add(others, n + 1, 0);
        if (others.seen(n) && others.seen(n + 1) && capsule.meets(around)) {
            kept.insert(kept.end(), {others[n], others[n + 1]});
        }
    }
    return kept;
}

// Pixels a metre, by the mean size of circles whose balls have this radius.
float zoom_of(const Circles& circles, float radius) {
    float sum = 0;
    int seen = 0;
    for (int n = 0; n < circles.centres.count; ++n) {
        sum += circles.radii[n];
        seen += circles.seen(n);
    }
    return seen ? sum / radius / seen : 0;
}

}  // namespace

bool is_off_silhouette(const Outlines& outlines, const Outline& outline, Vec at) {
    const View& view = outline.view;
    float u = at.x, v = at.y * view.fy / view.fx;
    if (!(u >= 0 && u < view.width && v >= 0 && v < view.height)) {
        return false;
    }
    const View& hidden = outline.hidden;
    return !is_set(view, outlines.bits, int(u) - view.left, int(v) - view.top) &&
           !is_set(hidden, outlines.hidden_bits, int(u) - hidden.left, int(v) - hidden.top);
}

// Keeps the points that fall within one of the `person`'s spheres, and are not the edge of what hides them.
// `others` are the capsules of other people and things. A view keeps `most_points` at most, spread evenly.
Outlines trace(const std::vector<View>& views, const u8* bits, const std::vector<View>& hidden, const u8* hidden_bits,
               const std::vector<Sphere>& person, const std::vector<Sphere>& others, float spacing, int most_points,
               const std::vector<float>& skews) {
    Outlines outlines{{}, bits, hidden_bits};
    outlines.views.reserve(views.size());
    const Balls own_balls(person.data(), person.size());
    const Balls other_balls(others.data(), others.size());
    Circles own, other;
    Cloud all;
    Nearest nearest;
    std::vector<int> covered, kept;
    for (std::size_t index = 0; index < views.size() && !person.empty(); ++index) {
        const View& view = views[index];
        own.project(view, own_balls);
        const float zoom = zoom_of(own, person[0].radius);
        if (!(zoom > 0)) {
            continue;
        }
        const Window window = window_of(own, 0);
        auto column = [&](float x) { return int(least(most(x - view.left, 0.0f), float(view.columns))); };
        auto row = [&](float y) { return int(least(most(y * view.fy / view.fx - view.top, 0.0f), float(view.rows))); };
        const int step = most(1, int(least(spacing * zoom, 1e4f) + 0.5f));
        find_crossings(view, bits, {column(window.left), row(window.top)}, {column(window.right), row(window.bottom)},
                       step, all);
        covered.resize(all.x.size());
        loops().cover({all.x.data(), all.y.data(), all.count, own.centres.x.data(), own.centres.y.data(),
                       own.radii.data(), own.centres.count, covered.data()});

        Outline outline{view, hidden.empty() ? View{} : hidden[index], {}, {}, zoom, 0};
        outline.skew = index < skews.size() ? skews[index] : 0;
        kept.clear();
        for (int n = 0; n < all.count; ++n) {
            if (covered[n] && (hidden.empty() || !is_set_at(outline.hidden, hidden_bits, all[n]))) {
                kept.push_back(n);
            }
        }
        outline.points.resize(least<int>(kept.size(), most_points));
        for (int n = 0; n < outline.points.count; ++n) {
            outline.points.set(n, all[kept[n * u64(kept.size()) / outline.points.count]]);
        }
        other.project(view, other_balls);
        const std::vector<Sphere> ends = seen_near(own, other);
        nearest.find(outline.points, ends.data(), ends.size() / 2);
        outline.to_others = nearest.distance;
        outlines.views.push_back(std::move(outline));
    }
    return outlines;
}
