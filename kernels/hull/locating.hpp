// Projecting many voxels into one view, for vector_build.cpp.
#pragma once

namespace {

// Calls `work` with the view. For the usual lenses it is a copy of which the compiler knows what terms it lacks.
template <class Work>
SHARED void with_lens(const View& view, Work work) {
    View known = view;
    if (view.skew != 0 || view.lens > POLYNOMIAL) {
        return work(known);
    }
    known.skew = 0;
    if (view.lens == PINHOLE) {
        known.lens = PINHOLE;
        return work(known);
    }
    known.lens = POLYNOMIAL;
    if (view.k[2] != 0 || view.k[3] != 0) {
        return work(known);
    }
    known.k[2] = known.k[3] = 0;
    if (view.k[1] != 0 || view.k[4] != 0) {
        return work(known);
    }
    known.k[1] = known.k[4] = 0;
    work(known);
}

void locate(const Locating job) {
    with_lens(*job.view, [&](const View& view) __attribute__((always_inline)) {
        for (int n = 0; n < job.count; n += LANES) {
            Floats x, y, u, v;
            Floats depth = to_ideal(view, load(job.x + n), load(job.y + n), load(job.z + n), x, y);
            Floats r2 = x * x + y * y;
            to_pixel(view, x, y, r2, u, v);
            u -= float(view.left);
            v -= float(view.top);
            Floats column = u * job.cells_per_px + 1.0f, row = v * job.cells_per_px + 1.0f;
            Ints found = (depth > NEAR_M) & (r2 <= view.max_r2) & (column >= 0.0f) & (row >= 0.0f) &
                         (column < float(job.columns)) & (row < float(job.rows));
            if (job.bits) {
                found &= (u >= 0.0f) & (v >= 0.0f) & (u < float(view.columns)) & (v < float(view.rows));
                Ints pixel = to_int(found ? v : Floats{}) * (view.row_bytes * 8) + to_int(found ? u : Floats{});
                found &= -bit_at(job.bits + view.first_byte, pixel);
            }
            Ints cell = to_int(found ? row : Floats{}) * job.columns + to_int(found ? column : Floats{});
            store(job.cells + n, cell | ~found);
        }
    });
}

}  // namespace
