// The surfaces that cover.hpp draws.
#include "cover.hpp"

namespace {

// What lies within the longest runs of all four neighbouring columns is left out.
Points surface_of(const Runs& body) {
    if (body.empty()) {
        return Points(body);
    }
    struct Span {
        short z0, z1;
    };
    const Box box = box_of(body);
    const int stride = box.side(1) + 2;
    std::vector<Span> longest(std::size_t(box.side(0) + 2) * stride);
    auto column_of = [&](const Run& run) {
        return &longest[std::size_t(run.x - box.low[0] + 1) * stride + run.y - box.low[1] + 1];
    };
    for (const Run& run : body) {
        Span* own = column_of(run);
        *own = run.z1 - run.z0 > own->z1 - own->z0 ? Span{run.z0, run.z1} : *own;
    }
    Runs ends(2 * body.size());
    for (std::size_t n = 0; n < body.size(); ++n) {
        const Run run = body[n];
        const Span* own = column_of(run);
        int inner_z0 = run.z0 + 1, inner_z1 = run.z1 - 1;
        for (int step : {-1, 1, -stride, stride}) {
            inner_z0 = most<int>(inner_z0, own[step].z0);
            inner_z1 = least<int>(inner_z1, own[step].z1);
        }
        inner_z0 = least<int>(inner_z0, run.z1);
        inner_z1 = most(inner_z0, inner_z1);
        ends[2 * n] = {run.x, run.y, run.z0, short(inner_z0)};
        ends[2 * n + 1] = {run.x, run.y, short(inner_z1), run.z1};
    }
    return Points(ends);
}

}  // namespace

std::vector<Points> surfaces_of(const Runs* bodies, int count) {
    std::vector<Points> surfaces;
    for (int n = 0; n < count; ++n) {
        surfaces.push_back(surface_of(bodies[n]));
    }
    return surfaces;
}

Box box_of(const std::vector<Runs>& bodies) {
    Box whole = box_of(bodies[0]);
    for (const Runs& body : bodies) {
        const Box box = box_of(body);
        for (int axis = 0; axis < 3; ++axis) {
            whole.low[axis] = least(whole.low[axis], box.low[axis]);
            whole.high[axis] = most(whole.high[axis], box.high[axis]);
        }
    }
    return whole;
}

View around(View view, const Box& box) {
    constexpr int MARGIN_VOXELS = 5;  // For a cover's own margin, and for a lens that bends the box's edges.
    float u0 = view.left + view.columns, v0 = view.top + view.rows, u1 = view.left, v1 = view.top;
    for (int n = 0; n < 27; ++n) {
        auto place = [&](int axis, int step) {
            return box.low[axis] - MARGIN_VOXELS + 0.5f * step * (box.side(axis) + 2 * MARGIN_VOXELS);
        };
        float u, v;
        if (!to_picture(view, place(0, n / 9), place(1, n / 3 % 3), place(2, n % 3), u, v)) {
            return view;
        }
        u0 = least(u0, most<float>(u, view.left));
        v0 = least(v0, most<float>(v, view.top));
        u1 = most(u1, least<float>(u + 1, view.left + view.columns));
        v1 = most(v1, least<float>(v + 1, view.top + view.rows));
    }
    const int first_byte = (int(u0) - view.left) / 8, first_row = int(v0) - view.top;
    if (int(u1) <= view.left + 8 * first_byte || int(v1) <= int(v0)) {
        view.columns = view.rows = 0;
        return view;
    }
    view.first_byte += first_row * view.row_bytes + first_byte;
    view.left += 8 * first_byte;
    view.top += first_row;
    view.columns = int(u1) - view.left;
    view.rows = int(v1) - view.top;
    return view;
}
