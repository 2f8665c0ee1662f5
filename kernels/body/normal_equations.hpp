// The normal equations of a least-squares fit: their sums, and their solution.
//
// A point's distance from a capsule is linear in the capsule's two ends, so thousands of points are first summed
// into an 8 x 8 system for each capsule, and only those are carried through the Jacobian.
#pragma once
#include <cstring>

#include "articulated.hpp"

struct CapsuleSums {
    Quad same[4], mixed[4], far[4], slope[2];  // The 4 x 4 blocks of the near end, of both, and of the far end.

    // A residual whose slope is `by` on the point at `t` along the capsule.
    void add(Quad by, float t, float residual, float weight) {
        float s = 1 - t;
        const Quad first = by * (weight * s);
        const Quad second = by * (weight * t);
        const Quad shares[3] = {first * s, first * t, second * t};
        UNROLLED
        for (int k = 0; k < 4; ++k) {
            same[k] += shares[0] * by[k];
            mixed[k] += shares[1] * by[k];
            far[k] += shares[2] * by[k];
        }
        slope[0] += first * residual;
        slope[1] += second * residual;
    }
};

struct Normal {
    int size;  // Less than MAX_PARAMETERS, since solving needs a column more.
    alignas(64) float matrix[MAX_PARAMETERS][MAX_PARAMETERS];  // Its upper triangle.
    alignas(64) float slope[MAX_PARAMETERS];

    void clear(int parameters) {
        size = parameters;
        std::memset(matrix, 0, size * sizeof matrix[0]);
        std::memset(slope, 0, sizeof slope);
    }

    void add_row(const float (&row)[MAX_PARAMETERS], float residual, float weight) {
        const float own_slope = weight * residual;
        loops().carry({1, &row, &weight, &own_slope, size, matrix, slope});
    }

    void add_place(const Slopes& by, const Turn& precision, const Vec& own_slope) {
        loops().carry({3, by.rows, (const float*)&precision, (const float*)&own_slope, size, matrix, slope});
    }

    void add_capsule(const CapsuleSums& sums, const Slopes* ends) {
        Quad own[8][2];
        for (int k = 0; k < 4; ++k) {
            own[k][0] = sums.same[k];
            own[k][1] = own[4 + k][0] = sums.mixed[k];
            own[4 + k][1] = sums.far[k];
        }
        const auto* rows = (const float (*)[MAX_PARAMETERS])ends;
        loops().carry({8, rows, (const float*)own, (const float*)sums.slope, size, matrix, slope});
    }

    std::vector<double> whole_matrix() const {
        std::vector<double> whole(size * size);
        for (int i = 0; i < size; ++i) {
            for (int j = i; j < size; ++j) {
                whole[i * size + j] = whole[j * size + i] = matrix[i][j];
            }
        }
        return whole;
    }

    // The step to the least cost, which uses the matrix up. None of its eigenvalues is under `least_pivot`.
    void solve(float least_pivot, float* step) {
        for (int i = 0; i < size; ++i) {
            matrix[i][size] = -slope[i];
        }
        loops().eliminate({&matrix[0][0], size, size + 1, MAX_PARAMETERS, least_pivot});
        for (int i = 0; i < size; ++i) {
            step[i] = matrix[i][size];
        }
        for (int j = size - 1; j >= 0; --j) {
            const float found = step[j] /= matrix[j][j];
            for (int i = 0; i < j; ++i) {
                step[i] -= matrix[i][j] * found;
            }
        }
    }
};
