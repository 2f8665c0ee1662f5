// How firmly a fit's evidence holds each marker.
#include "articulated.hpp"
#include "normal_equations.hpp"

// The trace of J H^-1 J^T for each marker's Jacobian J, as the squared length of J^T through H's factor.
std::vector<double> variances(const Skeleton& skeleton, const double* parameters, std::vector<double> information,
                              int free, int first_marker) {
    Posture posture;
    pose(skeleton, parameters, free, posture);
    std::vector<double> found(most<int>(posture.markers.size() - first_marker, 0));
    std::vector<double> unused(free);
    solve(information, unused.data(), free);
    int columns = 3 * found.size();
    std::vector<double> rows(free * columns);
    for (int j = 0; j < free; ++j) {
        double* row = &rows[j * columns];
        for (int c = 0; c < columns; ++c) {
            row[c] = posture.slopes[first_marker + c / 3][c % 3][j];
        }
        for (int k = 0; k < j; ++k) {
            if (double by = information[k * free + j]; by != 0) {
                for (int c = 0; c < columns; ++c) {
                    row[c] -= by * rows[k * columns + c];
                }
            }
        }
        double scale = 1 / information[j * free + j];
        for (int c = 0; c < columns; ++c) {
            row[c] *= scale;
            found[c / 3] += row[c] * row[c];
        }
    }
    return found;
}
