// Measurements of a body's shape, for the estimators.
#include <algorithm>
#include <cmath>

#include "kernels.hpp"

// The distance from each voxel to the nearest voxel outside the volume.
std::vector<float> depths(const Runs& runs, const std::vector<Voxel>& voxels) {
    std::vector<float> result(voxels.size());
    if (runs.empty()) return result;
    Columns columns(runs);
    for (std::size_t n = 0; n < voxels.size(); ++n) {
        int x = voxels[n].x, y = voxels[n].y, z = voxels[n].z, best = 1 << 30;
        auto look = [&](int dx, int dy) {
            int flat = dx * dx + dy * dy, dz = 0;
            if (flat >= best) return;
            if (columns.holds(x + dx, y + dy))
                for (int r = columns.begin(x + dx, y + dy); r < columns.end(x + dx, y + dy); ++r)
                    dz = most(dz, least(z - runs[r].z0 + 1, runs[r].z1 - z));
            best = least(best, flat + dz * dz);
        };
        look(0, 0);
        for (int ring = 1; ring * ring < best; ++ring)
            for (int t = -ring; t < ring; ++t) look(t, -ring), look(ring, t), look(-t, ring), look(-ring, -t);
        result[n] = std::sqrt(float(best));
    }
    return result;
}

// The centroid and the number of the voxels in each occupied cell of a coarser grid.
std::vector<std::array<float, 4>> cells(const Runs& runs, float side) {
    if (runs.empty()) return {};
    Box box = box_of(runs);
    auto cell = [&, scale = 1 / side](int at, int axis) { return int((at - box.low[axis]) * scale); };
    int ys = cell(box.high[1], 1) + 1, zs = cell(box.high[2], 2) + 1;
    std::vector<int> places((cell(box.high[0], 0) + 1) * ys * zs, -1);
    std::vector<std::array<float, 4>> sums;
    for (const Run& run : runs)
        for (int z = run.z0, column = (cell(run.x, 0) * ys + cell(run.y, 1)) * zs, end; z < run.z1; z = end) {
            int level = cell(z, 2), &place = places[column + level];
            end = std::clamp<int>(box.low[2] + std::ceil((level + 1) * side), z + 1, run.z1);
            if (place < 0) place = sums.size(), sums.push_back({});
            float count = end - z, more[4] = {count * run.x, count * run.y, count * (z + end - 1) / 2, count};
            for (int k = 0; k < 4; ++k) sums[place][k] += more[k];
        }
    for (auto& sum : sums) sum = {sum[0] / sum[3], sum[1] / sum[3], sum[2] / sum[3], sum[3]};
    return sums;
}

// Where every `step`th line of voxels along each axis enters or leaves the volume.
std::vector<std::array<float, 3>> surface(const Runs& runs, int step) {
    std::vector<std::array<float, 3>> points;
    if (runs.empty()) return points;
    Columns columns(runs);
    const int sides[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    for (auto [x, y, z0, z1] : runs) {
        if (x % step == 0 && y % step == 0) points.insert(points.end(), {{1.0f * x, 1.0f * y, z0 - 0.5f}, {1.0f * x, 1.0f * y, z1 - 0.5f}});
        for (auto [dx, dy] : sides) {
            if ((dx ? y : x) % step) continue;
            int beside = columns.begin(x + dx, y + dy), end = columns.end(x + dx, y + dy);
            for (int z = z0 + (step - z0 % step) % step; z < z1; z += step) {
                while (beside < end && runs[beside].z1 <= z) ++beside;
                if (beside == end || runs[beside].z0 > z) points.push_back({x + 0.5f * dx, y + 0.5f * dy, 1.0f * z});
            }
        }
    }
    return points;
}

// A voxel is taken as a line one unit long in z, so the result changes smoothly as a ball moves.
std::vector<Moments> moments(const Runs& runs, const std::vector<Ball>& balls) {
    std::vector<Moments> result(balls.size());
    if (runs.empty()) return result;
    Columns columns(runs);
    const Box& box = columns.box;
    for (std::size_t n = 0; n < balls.size(); ++n) {
        auto [cx, cy, cz, radius] = balls[n];
        auto first = [&](double at, int axis) { return int(std::clamp<double>(std::ceil(at), box.low[axis], box.high[axis])); };
        double mass = 0, sum[3] = {}, products[3][3] = {};
        for (int x = first(cx - radius, 0); x < first(cx + radius, 0); ++x) {
            double dx = x - cx, slice = radius * radius - dx * dx, reach = std::sqrt(most(slice, 0.0));
            for (int y = first(cy - reach, 1), end = first(cy + reach, 1); y < end; ++y)
                for (int r = columns.begin(x, y); r < columns.end(x, y); ++r) {
                    double dy = y - cy, half = std::sqrt(most(slice - dy * dy, 0.0));
                    double z0 = most(runs[r].z0 - 0.5 - cz, -half), z1 = least(runs[r].z1 - 0.5 - cz, half);
                    double length = most(z1 - z0, 0.0), at[3] = {dx, dy, (z0 + z1) / 2};
                    mass += length;
                    products[2][2] += length * length * length / 12;
                    for (int a = 0; a < 3; ++a) {
                        sum[a] += length * at[a];
                        for (int b = 0; b < 3; ++b) products[a][b] += length * at[a] * at[b];
                    }
                }
        }
        double scale = mass > 0 ? 1 / mass : 0, centre[3] = {cx, cy, cz};
        result[n].mass = mass;
        for (int a = 0; a < 3; ++a) {
            result[n].centroid[a] = centre[a] + sum[a] * scale;
            for (int b = 0; b < 3; ++b) result[n].covariance[a][b] = (products[a][b] - sum[a] * sum[b] * scale) * scale;
        }
    }
    return result;
}

// Measures the distance from `source` through the body (Dial's algorithm, with steps of 3, 4 and 5 for
// faces, edges and corners), then takes each start uphill until nothing within two steps is farther.
std::vector<Peak> climb(const Runs& runs, Voxel source, const std::vector<Voxel>& starts) {
    std::vector<Peak> peaks;
    for (const Voxel& start : starts) peaks.push_back({float(start.x), float(start.y), float(start.z), 0});
    if (runs.empty()) return peaks;
    Box box = box_of(runs);
    int y_step = box.side(2) + 2, x_step = (box.side(1) + 2) * y_step;
    auto index = [&](int x, int y, int z) {
        return (x - box.low[0] + 1) * x_step + (y - box.low[1] + 1) * y_step + z - box.low[2] + 1;
    };
    constexpr unsigned short OUTSIDE = 0, UNREACHED = 0x7fff;
    thread_local std::vector<unsigned short> room;  // All OUTSIDE between calls.
    room.resize(most(room.size(), std::size_t(box.side(0) + 2) * x_step + 1));
    unsigned short* field = room.data();
    auto paint = [&](unsigned short value) {
        for (const Run& run : runs) std::fill_n(field + index(run.x, run.y, run.z0), run.z1 - run.z0, value);
    };
    auto inside = [&](const Voxel& v) {
        return v.x >= box.low[0] && v.x < box.high[0] && v.y >= box.low[1] && v.y < box.high[1] && v.z >= box.low[2] &&
               v.z < box.high[2] && field[index(v.x, v.y, v.z)] != OUTSIDE;
    };
    // A voxel's neighbours are nine rows of three along z. One addition compares a whole row with the
    // distances that it would get from here; the neighbour at `z` in row `r` answers in bit 16 z + 15 - r.
    int offset[26], steps = 0, row_offset[9], offset_of_bit[48], cost_of_bit[48];
    u64 row_costs[9] = {};
    for (int r = 0; r < 9; ++r) {
        row_offset[r] = (r / 3 - 1) * x_step + (r % 3 - 1) * y_step - 1;
        for (int z = 0; z < 3; ++z) {
            int axes = (r / 3 != 1) + (r % 3 != 1) + (z != 1), bit = 16 * z + 15 - r;
            offset_of_bit[bit] = row_offset[r] + z, cost_of_bit[bit] = 2 + axes;
            row_costs[r] |= u64(2 + axes) << 16 * z;
            if (axes) offset[steps++] = row_offset[r] + z;
        }
    }

    paint(UNREACHED);
    thread_local std::vector<int> queues;  // A voxel enters the queue of each distance at most once.
    std::size_t capacity = voxel_count(runs);
    queues.resize(most(queues.size(), 8 * capacity));
    int *first[8], *last[8];
    for (int q = 0; q < 8; ++q) first[q] = last[q] = queues.data() + q * capacity;
    if (inside(source)) field[*last[1]++ = index(source.x, source.y, source.z)] = 1;
    for (int distance = 1, idle = 0; idle < 8 && distance < UNREACHED - 8; ++distance) {
        constexpr u64 EACH = 0x000100010001;
        int q = distance & 7;
        idle = first[q] == last[q] ? idle + 1 : 0;
        u64 margin[9];
        for (int r = 0; r < 9; ++r) margin[r] = (UNREACHED - distance) * EACH - row_costs[r];
        for (const int *at = first[q], *end = last[q]; at < end; ++at) {
            unsigned short* here = field + *at;
            if (*here != distance) continue;
            u64 nearer = 0;
#pragma GCC unroll 9
            for (int r = 0; r < 9; ++r) {
                u64 row;
                __builtin_memcpy(&row, here + row_offset[r], sizeof row);
                nearer |= ((row + margin[r]) & EACH << 15) >> r;
            }
            for (; nearer; nearer &= nearer - 1) {
                int bit = __builtin_ctzll(nearer), through = distance + cost_of_bit[bit];
                here[offset_of_bit[bit]] = through;
                *last[through & 7]++ = *at + offset_of_bit[bit];
            }
        }
        last[q] = first[q];
    }

    for (std::size_t n = 0; n < starts.size(); ++n) {
        if (!inside(starts[n])) continue;
        int at, best = index(starts[n].x, starts[n].y, starts[n].z);
        do {
            at = best;
            for (int step : offset)
                if (field[at + step] > field[best]) best = at + step;
            if (best != at) continue;
            for (int step : offset)
                if (field[at + step] != OUTSIDE)
                    for (int next : offset)
                        if (field[at + step + next] > field[best]) best = at + step + next;
        } while (best != at);
        peaks[n] = {float(box.low[0] - 1 + at / x_step), float(box.low[1] - 1 + at % x_step / y_step),
                    float(box.low[2] - 1 + at % y_step), (field[at] - 1) / 3.0f};
    }
    paint(OUTSIDE);
    return peaks;
}
