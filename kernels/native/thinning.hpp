// The passes of thinning over a list of bricks, for vector_build.cpp.
#pragma once

namespace {

template <int STAGE, bool SYMMETRIC> void sweep(const Thinning& job, int count) {
    const Layout layout = job.layout;
    for (int n = 0; n < count; ++n)
        for (int z = 0; z < 8; z += WORD_LANES)
            thin_stage<STAGE, SYMMETRIC, Words>(job.words + 8 * job.active[n] + z, layout);
}

// A pass reads no farther than four voxels, so a brick sleeps until it or a neighbour changes; its planes
// stay true meanwhile. One whose survivors were all in K already is finished, and leaves the list.
template <bool SYMMETRIC> void thin_with(Thinning& job) {
    const Layout layout = job.layout;
    int count = job.brick_count;
    for (int n = 0; n < count; ++n) job.active[n] = job.bricks[n];
    constexpr u8 WOKEN = 1, FINISHED = 2;
    while (count) {
        sweep<AFTER_VOXELS, SYMMETRIC>(job, count);
        sweep<AFTER_FACES, SYMMETRIC>(job, count);
        sweep<AFTER_EDGES, SYMMETRIC>(job, count);
        sweep<AFTER_CORNERS, SYMMETRIC>(job, count);
        for (int n = 0; n < count; ++n) {
            int brick = job.active[n];
            Words changed{}, ageing{}, open{};
            for (int z = 0; z < 8; z += WORD_LANES) {
                u64* word = job.words + 8 * brick + z;
                open |= in_plane<Words>(word, layout, AFTER_CORNERS) & ~in_plane<Words>(word, layout, K);
                end_pass(word, layout, job.persistence, changed, ageing);
            }
            job.woken[brick] |= (any_lane(ageing) ? WOKEN : 0) | (any_lane(open) ? 0 : FINISHED);
            if (!any_lane(changed)) continue;
            for (int x = -1; x <= 1; ++x)
                for (int y = -1; y <= 1; ++y)
                    for (int z = -1; z <= 1; ++z) job.woken[brick + (x * layout.x_step + y * layout.y_step) / 8 + z] |= WOKEN;
        }
        int unfinished = count = 0;
        for (int n = 0; n < job.brick_count; ++n) {
            int brick = job.bricks[n];
            if (job.woken[brick] & FINISHED) continue;
            job.bricks[unfinished++] = brick;
            if (job.woken[brick]) job.active[count++] = brick;
            job.woken[brick] = 0;
        }
        job.brick_count = unfinished;
    }
}

void thin(Thinning& job) { job.symmetric ? thin_with<true>(job) : thin_with<false>(job); }

}  // namespace
