// The passes of thinning over a list of bricks, for vector_build.cpp.
#pragma once

namespace {

template <int STAGE, bool SYMMETRIC>
void sweep(u64* words, const Layout layout, const int* bricks, int count) {
    for (int n = 0; n < count; ++n) {
        for (int z = 0; z < 8; z += WORD_LANES) {
            thin_stage<STAGE, SYMMETRIC, Words>(words + 8 * bricks[n] + z, layout);
        }
    }
}

// The asymmetric scheme's first two stages, on one look at the neighbourhood. The second reads the first's result
// only at x + 1, y + 1 and z + 1, so going backwards it is always there. Lists the bricks that still have candidates.
int sweep_voxels_and_faces(u64* words, const Layout layout, const int* bricks, int count, int* listed) {
    int open = 0;
    for (int n = count - 1; n >= 0; --n) {
        Words left{};
        for (int z = 8 - WORD_LANES; z >= 0; z -= WORD_LANES) {
            u64* word = words + 8 * bricks[n] + z;
            Words kept = in_plane<Words>(word, layout, K);
            Words candidates = in_plane<Words>(word, layout, X) & ~kept;
            Words saved{};
            Words isthmus{};
            if (any_lane(candidates)) {
                Around<Words> x = look_around<Words>(word, layout), before;
                Words simple;
                classify(x, simple, isthmus);
                kept |= candidates & ~simple;
                before.at[2][1][1] = straddle<8>(kept, in_plane<Words>(word + layout.x_step, layout, AFTER_VOXELS));
                before.at[1][2][1] =
                    straddle_bytes<1>(kept, in_plane<Words>(word + layout.y_step, layout, AFTER_VOXELS));
                before.at[1][1][2] = next_words(kept, in_plane<Words>(word + WORD_LANES, layout, AFTER_VOXELS));
                saved = saved_by_faces<false>(x, before, isthmus);
            }
            in_plane<Words>(word, layout, Z) = isthmus & candidates;
            in_plane<Words>(word, layout, AFTER_VOXELS) = kept;
            kept |= candidates & saved;
            left |= candidates & ~kept;
            UNROLLED
            for (int plane = AFTER_FACES; plane <= AFTER_CORNERS; ++plane) {
                in_plane<Words>(word, layout, plane) = kept;
            }
        }
        listed[open] = bricks[n];
        open += any_lane(left);
    }
    return open;
}

// Its last two. Corners save a voxel in about one brick in a thousand, and none that they would not save before the
// edges have had their turn. So that is asked here, and only the bricks that answer yes stay listed for the last stage.
int sweep_edges(u64* words, const Layout layout, int* bricks, int count) {
    int doubtful = 0;
    for (int n = 0; n < count; ++n) {
        Words in_doubt{};
        for (int z = 0; z < 8; z += WORD_LANES) {
            u64* word = words + 8 * bricks[n] + z;
            Words kept = in_plane<Words>(word, layout, AFTER_FACES);
            Words candidates = in_plane<Words>(word, layout, X) & ~kept;
            Words isthmus{};
            if (WORD_LANES < 8 && !any_lane(candidates)) {
                continue;
            }
            Around<Words> x = look_around<Words>(word, layout);
            Around<Words> before = look_around<Words>(word + AFTER_FACES * layout.plane_step, layout);
            Words saved = candidates & saved_by_edges<false>(x, before, isthmus);
            in_doubt |= candidates & ~saved & saved_by_corners<false>(x, before);
            if (any_lane(saved)) {
                in_plane<Words>(word, layout, AFTER_EDGES) = in_plane<Words>(word, layout, AFTER_CORNERS) =
                    kept | saved;
            }
        }
        bricks[doubtful] = bricks[n];
        doubtful += any_lane(in_doubt);
    }
    return doubtful;
}

// Fills between the runs' ends with a running XOR, and lists the bricks that they touch.
int fill_runs(const Thinning& job) {
    const int end = job.layout.plane_step / 8;
    int count = 0;
    u64 filling = 0;
    for (int brick = 0;; ++brick) {
        if (!filling) {
            auto* next = static_cast<u8*>(__builtin_memchr(job.changed + brick, 1, end - brick));
            if (!next) {
                return count;
            }
            brick = next - job.changed;
        }
        u64* word = job.words + 8 * brick;
        job.changed[brick] = 0;
        job.bricks[count++] = brick;
        for (int plane = K; plane < job.planes; ++plane) {
            __builtin_prefetch(word + plane * job.layout.plane_step, 1, 2);
        }
        for (int z = 0; z < 8; ++z) {
            word[z] = filling ^= word[z];
        }
    }
}

int tidy_up(const Thinning& job, int count) {
    int kept = 0;
    for (int n = 0; n < count; ++n) {
        int brick = job.bricks[n], tiles = 0;
        for (int z = 0; z < 8; z += WORD_LANES) {
            u64* word = job.words + 8 * brick + z;
            tiles |= word_bits(in_plane<Words>(word, job.layout, X)) << z;
            for (int plane = K; plane < job.planes; ++plane) {
                in_plane<Words>(word, job.layout, plane) = Words{};
            }
        }
        job.bricks[kept] = brick;
        job.unfinished[kept] = tiles;
        kept += tiles != 0;
    }
    return kept;
}

// A pass reads no farther than four voxels, so a brick sleeps until it or a neighbour changes; its planes
// stay true meanwhile. One whose survivors were all in K already is finished, and leaves the list.
int thin(const Thinning job) {
    const Layout layout = job.layout;
    enum { SETTLED, AGEING, FINISHED };
    const int all = fill_runs(job);
    int unfinished = all, count = all;
    for (int n = 0; n < count; ++n) {
        job.active[n] = job.unfinished[n] = job.bricks[n];
    }
    while (count) {
        if (job.symmetric) {
            sweep<AFTER_VOXELS, true>(job.words, layout, job.active, count);
            sweep<AFTER_FACES, true>(job.words, layout, job.active, count);
            sweep<AFTER_EDGES, true>(job.words, layout, job.active, count);
            sweep<AFTER_CORNERS, true>(job.words, layout, job.active, count);
        } else {
            int open = sweep_voxels_and_faces(job.words, layout, job.active, count, job.listed);
            sweep<AFTER_CORNERS, false>(job.words, layout, job.listed,
                                        sweep_edges(job.words, layout, job.listed, open));
        }
        for (int n = 0; n < count; ++n) {
            int brick = job.active[n];
            Words changed{}, ageing{}, open{};
            for (int z = 0; z < 8; z += WORD_LANES) {
                u64* word = job.words + 8 * brick + z;
                open |= in_plane<Words>(word, layout, AFTER_CORNERS) & ~in_plane<Words>(word, layout, K);
                end_pass(word, layout, job.persistence, changed, ageing);
            }
            job.changed[brick] = any_lane(changed);
            job.state[brick] = !any_lane(open) ? FINISHED : any_lane(ageing) ? AGEING : SETTLED;
        }
        const int across = layout.x_step / 8, along = layout.y_step / 8;
        for (int brick = across + along; brick < layout.plane_step / 8 - across - along; brick += VECTOR_BYTES) {
            Words near{};
            UNROLLED
            for (int n = 0; n < 9; ++n) {
                near |= load((const u64*)(job.changed + brick + (n / 3 - 1) * across + (n % 3 - 1) * along), near);
            }
            store(job.near_change + brick, near);
        }
        int left = count = 0;
        for (int n = 0; n < unfinished; ++n) {
            int brick = job.unfinished[n], state = job.state[brick];
            const u8* near = job.near_change + brick;
            job.unfinished[left] = job.active[count] = brick;
            job.changed[brick] = 0;
            left += state != FINISHED;
            count += (state != FINISHED) & ((state == AGEING) | near[-1] | near[0] | near[1]);
        }
        unfinished = left;
    }
    return tidy_up(job, all);
}

}  // namespace
