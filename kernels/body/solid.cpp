// Measurements of a body's shape, for the estimators.
#include <algorithm>
#include <cmath>

#include "solid.hpp"

namespace {

// Visits each run near a ball with its offset from the centre and its length within the ball.
// A voxel is taken as a line one unit long in z, so the result changes smoothly as a ball moves.
template <class Visit>
void cut_by(const Runs& runs, const Columns& columns, Ball ball, Visit visit) {
    const double cx = ball.x, cy = ball.y, cz = ball.z, radius = ball.radius;
    auto first = [&box = columns.box](double at, int axis) {
        at = least<double>(most<double>(at, box.low[axis]), box.high[axis]);
        return int(at) + (int(at) < at);
    };
    for (int x = first(cx - radius, 0), last = first(cx + radius, 0); x < last; ++x) {
        double dx = x - cx;
        double slice = radius * radius - dx * dx;
        double reach = std::sqrt(most(slice, 0.0));
        for (int r = columns.begin(x, first(cy - reach, 1)), end = columns.begin(x, first(cy + reach, 1)); r < end;
             ++r) {
            double dy = runs[r].y - cy, half = std::sqrt(std::abs(slice - dy * dy));
            double z0 = most(runs[r].z0 - 0.5 - cz, -half);
            double z1 = least(runs[r].z1 - 0.5 - cz, half);
            visit(dx, dy, (z0 + z1) / 2, most(z1, z0) - z0);
        }
    }
}

}  // namespace

// The distance from a voxel to the nearest one outside the volume.
float depth(const Runs& runs, const Columns& columns, Voxel voxel) {
    int x = voxel.x, y = voxel.y, z = voxel.z, best = 1 << 30;
    auto look = [&](int dx, int dy) {
        int flat = dx * dx + dy * dy, dz = 0;
        if (flat >= best) {
            return;
        }
        if (columns.holds(x + dx, y + dy)) {
            for (int r = columns.begin(x + dx, y + dy); r < columns.end(x + dx, y + dy); ++r) {
                dz = most(dz, least(z - runs[r].z0 + 1, runs[r].z1 - z));
            }
        }
        best = least(best, flat + dz * dz);
    };
    look(0, 0);
    for (int ring = 1; ring * ring < best; ++ring) {
        for (int t = -ring; t < ring; ++t) {
            look(t, -ring);
            look(ring, t);
            look(-t, ring);
            look(-ring, -t);
        }
    }
    return std::sqrt(float(best));
}

// The centroid and the number of the voxels in each occupied cell of a coarser grid.
std::vector<std::array<float, 4>> cells(const Runs& runs, const Box& box, float side) {
    auto cell = [&, scale = 1 / side](int at, int axis) { return int((at - box.low[axis]) * scale); };
    int ys = cell(box.high[1], 1) + 1, zs = cell(box.high[2], 2) + 1;
    std::vector<std::array<int, 2>> levels(box.side(2));  // For each z: its cell, and where that ends.
    for (int z = box.low[2]; z < box.high[2]; ++z) {
        levels[z - box.low[2]] = {cell(z, 2), most<int>(box.low[2] + std::ceil((cell(z, 2) + 1) * side), z + 1)};
    }
    // Runs come in the order of x, so only one slab of cells is open at a time.
    struct Cell {
        Quad sum;
    };
    std::vector<Cell> slab(ys * zs);
    std::vector<std::array<float, 4>> sums;
    auto close_slab = [&] {
        for (auto& [sum] : slab) {
            if (sum[3] > 0) {
                const Quad mean = sum / sum[3];
                sums.push_back({mean[0], mean[1], mean[2], sum[3]});
                sum = Quad{};
            }
        }
    };
    int open = 0;
    for (const Run& run : runs) {
        if (const int own = cell(run.x, 0); own != open) {
            close_slab();
            open = own;
        }
        Cell* column = &slab[cell(run.y, 1) * zs];
        const Quad place{float(run.x), float(run.y), 0, 1};
        for (int z = run.z0, end; z < run.z1; z = end) {
            const auto [level, top] = levels[z - box.low[2]];
            end = least<int>(top, run.z1);
            column[level].sum += (place + Quad{0, 0, (z + end - 1) * 0.5f, 0}) * float(end - z);
        }
    }
    close_slab();
    return sums;
}

// Where every `step`th line of voxels along each axis enters or leaves the volume.
std::vector<std::array<float, 3>> surface(const Runs& runs, const Columns& columns, int step) {
    std::vector<std::array<float, 3>> points;
    const int sides[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    for (auto [x, y, z0, z1] : runs) {
        if (x % step == 0 && y % step == 0) {
            points.insert(points.end(), {{1.0f * x, 1.0f * y, z0 - 0.5f}, {1.0f * x, 1.0f * y, z1 - 0.5f}});
        }
        for (auto [dx, dy] : sides) {
            if ((dx ? y : x) % step) {
                continue;
            }
            int beside = columns.begin(x + dx, y + dy);
            int end = columns.end(x + dx, y + dy);
            for (int z = z0 + (step - z0 % step) % step; z < z1; z += step) {
                while (beside < end && runs[beside].z1 <= z) {
                    ++beside;
                }
                if (beside == end || runs[beside].z0 > z) {
                    points.push_back({x + 0.5f * dx, y + 0.5f * dy, 1.0f * z});
                }
            }
        }
    }
    return points;
}

double mass_within(const Runs& runs, const Columns& columns, Ball ball) {
    double mass = 0;
    cut_by(runs, columns, ball, [&](double, double, double, double length) { mass += length; });
    return mass;
}

Moments moments(const Runs& runs, const Columns& columns, Ball ball) {
    double mass = 0, sum[3] = {}, products[3][3] = {};
    cut_by(runs, columns, ball, [&](double x, double y, double z, double length) {
        const double at[3] = {x, y, z};
        mass += length;
        products[2][2] += length * length * length * (1.0 / 12);
        UNROLLED
        for (int a = 0; a < 3; ++a) {
            sum[a] += length * at[a];
            UNROLLED
            for (int b = 0; b <= a; ++b) {
                products[a][b] += length * at[a] * at[b];
            }
        }
    });
    double scale = mass > 0 ? 1 / mass : 0, centre[3] = {ball.x, ball.y, ball.z};
    Moments found{mass, {}, {}};
    for (int a = 0; a < 3; ++a) {
        found.centroid[a] = centre[a] + sum[a] * scale;
        for (int b = 0; b <= a; ++b) {
            found.covariance[a][b] = found.covariance[b][a] = (products[a][b] - sum[a] * sum[b] * scale) * scale;
        }
    }
    return found;
}
