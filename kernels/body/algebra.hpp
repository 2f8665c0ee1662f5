// Linear algebra on small systems, for loops.hpp.
#pragma once

namespace {

// Adds J^T M J and J^T g. A limb depends on few parameters, so the columns of J that are zero are passed over.
template <int QUANTITIES>
void carry_from(const Carrying& job) {
    constexpr int BLOCKS = MAX_PARAMETERS / LANES;
    int firsts[BLOCKS];
    u64 used[BLOCKS];
    int count = 0;
    for (int first = 0; first < job.parameters; first += LANES) {
        Ints any{};
        UNROLLED
        for (int k = 0; k < QUANTITIES; ++k) {
            any |= (Ints)load(job.jacobian[k] + first);
        }
        firsts[count] = first;
        used[count] = lane_bits((any != 0) & (lane_numbers() + first < job.parameters));
        count += used[count] != 0;
    }
    for (int block = 0; block < count; ++block) {
        const int first = firsts[block];
        Floats pulled[QUANTITIES] = {};
        Floats slope = load(job.slope + first);
        UNROLLED
        for (int k = 0; k < QUANTITIES; ++k) {
            const Floats row = load(job.jacobian[k] + first);
            slope += row * job.own_slope[k];
            UNROLLED
            for (int l = 0; l < QUANTITIES; ++l) {
                pulled[l] += row * job.own_matrix[k * QUANTITIES + l];
            }
        }
        store(job.slope + first, slope);
        for (int earlier = 0; earlier <= block; ++earlier) {
            for (u64 bits = used[earlier]; bits; bits &= bits - 1) {
                const int i = firsts[earlier] + __builtin_ctzll(bits);
                Floats sum = load(job.matrix[i] + first);
                UNROLLED
                for (int k = 0; k < QUANTITIES; ++k) {
                    sum += pulled[k] * job.jacobian[k][i];
                }
                store(job.matrix[i] + first, sum);
            }
        }
    }
}

void carry(const Carrying job) {
    job.quantities == 8 ? carry_from<8>(job) : job.quantities == 3 ? carry_from<3>(job) : carry_from<1>(job);
}

void eliminate(const Elimination job) {
    for (int j = 0; j < job.size; ++j) {
        float* row = job.rows + j * job.stride;
        const int begin = j / LANES * LANES;
        for (int first = begin; first < job.columns; first += LANES) {
            Floats even = load(row + first);
            Floats odd{};
            const float* above = job.rows;
            for (int k = 0; k + 1 < j; k += 2, above += 2 * job.stride) {  // Two sums do not wait for each other.
                even -= load(above + first) * above[j];
                odd -= load(above + job.stride + first) * above[job.stride + j];
            }
            if (j % 2) {
                even -= load(above + first) * above[j];
            }
            store(row + first, lane_numbers() + first < j ? Floats{} : even + odd);
        }
        row[j] = most(row[j], job.least_pivot);
        const float scale = 1 / root_of(row[j]);
        for (int first = begin; first < job.columns; first += LANES) {
            store(row + first, load(row + first) * scale);
        }
    }
}

// A tile's weights stay in the cache while all the rows pass.
void apply_layer(const Layering job) {
    constexpr int SUMS = TILE / LANES < 8 ? TILE / LANES : 8;
    int count = 0;
    for (int row = 0; row < job.rows; ++row) {
        const float* inputs = job.inputs + row * job.input_stride;
        for (int first = 0; first < job.input_count; first += 64) {
            u64 bits = 0;
            for (int i = first; i < least(first + 64, job.input_count); i += LANES) {
                bits |= lane_bits((load(inputs + i) != 0) & (lane_numbers() + i < job.input_count)) << (i - first);
            }
            for (; bits; bits &= bits - 1) {
                const int i = first + __builtin_ctzll(bits);
                job.active[count++] = {i * TILE, inputs[i]};
            }
        }
        job.ends[row] = count;
    }
    for (int first = 0; first < job.tiles * TILE; first += SUMS * LANES) {
        const float* weights = job.weights + first / TILE * TILE * (job.input_count + 1) + first % TILE;
        for (int row = 0, next = 0; row < job.rows; ++row) {
            Floats sums[SUMS];
            UNROLLED
            for (int s = 0; s < SUMS; ++s) {
                sums[s] = load(weights + job.input_count * TILE + s * LANES);
            }
            for (const int end = job.ends[row]; next < end; ++next) {
                const Activation input = job.active[next];
                UNROLLED
                for (int s = 0; s < SUMS; ++s) {
                    sums[s] += load(weights + input.offset + s * LANES) * input.value;
                }
            }
            UNROLLED
            for (int s = 0; s < SUMS; ++s) {
                store(job.outputs + row * job.tiles * TILE + first + s * LANES, most(sums[s], Floats{} + job.least));
            }
        }
    }
}

}  // namespace
