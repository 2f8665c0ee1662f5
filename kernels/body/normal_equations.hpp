// The normal equations of a least-squares fit: their sums, and their solution.
//
// A point's distance from a capsule is linear in the capsule's two ends, so thousands of points are first summed
// into an 8 x 8 system for each capsule, and only those are carried through the Jacobian.
#pragma once
#include "articulated.hpp"

constexpr double MIN_PIVOT = 1e-9;  // A weight, which keeps a singular system solvable.

typedef float Quad __attribute__((vector_size(16), aligned(4), may_alias));

struct CapsuleSums {
    Quad same[4], mixed[4], far[4], slope[2];  // The 4 x 4 blocks of the near end, of both, and of the far end.

    // A residual whose slope is `by` on the point at `t` along the capsule.
    void add(Quad by, float t, float residual, float weight) {
        float s = 1 - t;
        for (int k = 0; k < 4; ++k) {
            Quad row = by * (by[k] * weight);
            same[k] += row * (s * s);
            mixed[k] += row * (s * t);
            far[k] += row * (t * t);
        }
        slope[0] += by * (weight * residual * s);
        slope[1] += by * (weight * residual * t);
    }
};

struct Normal {
    int size;
    std::vector<Row> matrix;
    Row slope{};

    void add_row(const Row& row, float residual, float weight) {
        for (int i = 0; i < size; ++i) {
            if (row[i] == 0) {
                continue;
            }
            slope[i] += weight * residual * row[i];
            float scaled = weight * row[i];
            for (int j = 0; j <= i; ++j) {
                matrix[i][j] += scaled * row[j];
            }
        }
    }

    void add_capsule(const CapsuleSums& sums, const std::array<Row, 4>* ends) {
        int used[MAX_PARAMETERS + 1], count = 0;
        Quad near[MAX_PARAMETERS], far[MAX_PARAMETERS];
        for (int i = 0; i < size; i += 4) {  // Rows are padded to whole Quads.
            Quad squares{};
            for (int k = 0; k < 8; ++k) {
                squares += *(const Quad*)&ends[k / 4][k % 4][i] * *(const Quad*)&ends[k / 4][k % 4][i];
            }
            for (int lane = 0; lane < 4; ++lane) {
                used[count] = i + lane;
                count += (squares[lane] != 0) & (i + lane < size);
            }
        }
        for (int a = 0; a < count; ++a) {
            int i = used[a];
            near[a] = Quad{ends[0][0][i], ends[0][1][i], ends[0][2][i], ends[0][3][i]};
            far[a] = Quad{ends[1][0][i], ends[1][1][i], ends[1][2][i], ends[1][3][i]};
        }
        for (int a = 0; a < count; ++a) {
            Quad first{}, second{};
            for (int k = 0; k < 4; ++k) {
                first += sums.same[k] * near[a][k] + sums.mixed[k] * far[a][k];
                second += sums.mixed[k] * near[a][k] + sums.far[k] * far[a][k];
            }
            slope[used[a]] += total(sums.slope[0] * near[a] + sums.slope[1] * far[a]);
            for (int b = 0; b <= a; ++b) {
                matrix[used[a]][used[b]] += total(first * near[b] + second * far[b]);
            }
        }
    }

    static float total(Quad q) { return (q[0] + q[2]) + (q[1] + q[3]); }
};

// Solves in place by Cholesky's method, from the lower triangle. The factor is left in the upper one.
inline void solve(std::vector<double>& a, double* __restrict x, int n) {
    for (int j = 0; j < n; ++j) {  // Column by column, held in the upper triangle so that the inner loop is contiguous.
        for (int i = j; i < n; ++i) {
            a[j * n + i] = a[i * n + j];
        }
        double* column = &a[j * n];
        int k = 0;
        for (; k + 4 <= j; k += 4) {  // Four at a time spares loads and stores.
            const double* p = &a[k * n];
            const double* q = p + n;
            const double* r = q + n;
            const double* s = r + n;
            const double by[4] = {p[j], q[j], r[j], s[j]};
            for (int i = j; i < n; ++i) {
                column[i] = column[i] - by[0] * p[i] - by[1] * q[i] - by[2] * r[i] - by[3] * s[i];
            }
        }
        for (; k < j; ++k) {
            for (int i = j; i < n; ++i) {
                column[i] -= a[k * n + j] * a[k * n + i];
            }
        }
        for (k = 0; k < j; ++k) {
            x[j] -= a[k * n + j] * x[k];
        }
        double scale = 1 / std::sqrt(most(a[j * n + j], MIN_PIVOT));
        for (int i = j; i < n; ++i) {
            a[j * n + i] *= scale;
        }
        x[j] *= scale;
    }
    for (int j = n - 1; j >= 0; --j) {
        for (int i = j + 1; i < n; ++i) {
            x[j] -= a[j * n + i] * x[i];
        }
        x[j] /= a[j * n + j];
    }
}
