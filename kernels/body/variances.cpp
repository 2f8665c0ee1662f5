// How firmly a fit's evidence holds each marker.
#include "articulated.hpp"

// The trace of J H^-1 J^T for each marker's Jacobian J, as the squared length of J^T through H's factor.
std::vector<double> variances(const Skeleton& skeleton, const double* parameters, const double* information,
                              double least_precision, int free, int first_marker) {
    Posture posture;
    pose(skeleton, parameters, free, posture);
    std::vector<double> found(most<int>(posture.markers.size() - first_marker, 0));
    const int columns = 3 * found.size();
    const int stride = padded(free + columns);
    std::vector<float> rows(free * stride);
    for (int i = 0; i < free; ++i) {
        float* row = &rows[i * stride];
        for (int j = i; j < free; ++j) {
            row[j] = information[i * free + j];
        }
        row[i] += least_precision;
        for (int c = 0; c < columns; ++c) {
            row[free + c] = posture.slopes[first_marker + c / 3].rows[c % 3][i];
        }
    }
    loops().eliminate({rows.data(), free, free + columns, stride, float(least_precision)});
    for (int i = 0; i < free; ++i) {
        for (std::size_t m = 0; m < found.size(); ++m) {
            const float* own = &rows[i * stride + free + 3 * m];
            found[m] += own[0] * own[0] + own[1] * own[1] + own[2] * own[2];
        }
    }
    return found;
}
