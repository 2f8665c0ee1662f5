// Points and balls as the vector loops want them, and the calls of those loops.
#include "articulated.hpp"

namespace {

Segment segment_of(Sphere start, Sphere end) {
    const Vec axis = end.centre - start.centre;
    const auto [x, y, z] = start.centre;
    return {x, y, z, start.radius, axis.x, axis.y, axis.z, end.radius - start.radius, 1 / (axis.dot(axis) + 1e-12f)};
}

}  // namespace

void Cloud::resize(int size) {
    count = size;
    if (size > int(x.size())) {
        const int room = most<int>(2 * padded((size + 1) / 2), 2 * x.size());
        x.resize(room);
        y.resize(room);
        z.resize(room);
    }
}

Balls::Balls(const Sphere* spheres, int count) {
    resize(count);
    for (int n = 0; n < count; ++n) {
        centres.set(n, spheres[n].centre);
        radii[n] = spheres[n].radius;
    }
}

void Balls::resize(int size) {
    centres.resize(size);
    radii.resize(centres.x.size());
}

void Circles::project(const View& view, const Balls& balls) {
    const Cloud& from = balls.centres;
    resize(from.count);
    ideal_x.resize(radii.size());
    ideal_y.resize(radii.size());
    zoom.resize(radii.size());
    loops().project({&view, from.x.data(), from.y.data(), from.z.data(), balls.radii.data(), from.count,
                     centres.x.data(), centres.y.data(), radii.data(), ideal_x.data(), ideal_y.data(), zoom.data()});
}

void Nearest::find(const Cloud& cloud, const Sphere* ends, int capsule_count) {
    capsules.resize(capsule_count);
    for (int c = 0; c < capsule_count; ++c) {
        capsules[c] = segment_of(ends[2 * c], ends[2 * c + 1]);
    }
    search(cloud, false);
}

void Nearest::find(const Cloud& pixels, const Circles& ends) {
    capsules.resize(ends.centres.count / 2);
    for (int n = 0; n + 1 < ends.centres.count; n += 2) {
        const bool seen = ends.seen(n) && ends.seen(n + 1);
        capsules[n / 2] = seen ? segment_of(ends[n], ends[n + 1]) : Segment{UNSEEN_PX, UNSEEN_PX, 0, 0, 0, 0, 0, 0, 0};
    }
    search(pixels, true);
}

void Nearest::search(const Cloud& cloud, bool flat) {
    if (cloud.x.size() > capsule.size()) {
        capsule.resize(cloud.x.size());
        along.resize(cloud.x.size());
        distance.resize(cloud.x.size());
    }
    loops().nearest({cloud.x.data(), cloud.y.data(), flat ? nullptr : cloud.z.data(), cloud.count, capsules.data(),
                     int(capsules.size()), capsule.data(), along.data(), distance.data()});
}
