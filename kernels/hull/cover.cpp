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
