// Draws bodies into a view, to tell which of its pixels they explain.
#pragma once
#include <cmath>

#include "runs.hpp"

constexpr float MIN_DEPTH_M = 0.5f;  // A nearer voxel is taken to look as large as one at this depth.

inline bool to_picture(const View& view, float i, float j, float k, float& u, float& v) {
    float x, y, depth = to_ideal(view, i, j, k, x, y);
    to_pixel(view, x, y, x * x + y * y, u, v);
    return depth > NEAR_M && x * x + y * y <= view.max_r2;
}

inline float voxel_in_pixels(const View& view, Voxel voxel) {
    const float (&m)[4] = view.camera_from_voxel[2];
    return view.fx * std::sqrt(m[0] * m[0] + m[1] * m[1] + m[2] * m[2]) /
           most(along<float>(m, voxel.x, voxel.y, voxel.z), MIN_DEPTH_M);
}

// Voxels, as the vector loops read them.
class Points {
    static constexpr int PADDING = 16;
    std::vector<float> x, y, z;
    int count;

public:
    explicit Points(const Runs& runs) : x(voxel_count(runs) + PADDING), y(x.size()), z(x.size()) {
        float *xs = x.data(), *ys = y.data(), *zs = z.data();
        int next = 0;
        for (const Run& run : runs) {
            const int end = next + run.z1 - run.z0;
            Quad k = Quad{0, 1, 2, 3} + float(run.z0);
            do {
                *(Quad*)(xs + next) = Quad{} + float(run.x);
                *(Quad*)(ys + next) = Quad{} + float(run.y);
                *(Quad*)(zs + next) = k;
                k += 4.0f;
            } while ((next += 4) < end);
            next = end;
        }
        count = next;
    }
    int size() const { return count; }
    Voxel operator[](int n) const { return {short(x[n]), short(y[n]), short(z[n])}; }

    // Visits each point's number and its cell, or -1, for the rest of the `job`.
    template <class Visit>
    void locate(const Build& build, Locating job, Visit visit) const {
        constexpr int AT_ONCE = 1024;
        int cells[AT_ONCE];
        job.cells = cells;
        for (int first = 0; first < count; first += AT_ONCE) {
            job.x = &x[first];
            job.y = &y[first];
            job.z = &z[first];
            job.count = least(AT_ONCE, count - first);
            build.locate(job);
            for (int n = 0, end = job.count; n < end; ++n) {
                visit(first + n, cells[n]);
            }
        }
    }
};

// cover.cpp: the voxels of each body's surface, which cover the same pixels as the whole; and a few within.
std::vector<Points> surfaces_of(const Runs* bodies, int count);
// The view, with its silhouette's box cut down to about where a box of voxels falls. Specks make that box large.
View around(View view, const Box& box);
Box box_of(const std::vector<Runs>& bodies);  // Of at least one, none empty.

// The part of a silhouette's box that each of some bodies covers, with a margin, in cells about one voxel wide.
// A cell that is a word holds a bit for each body; one that is a byte says only whether any covers it.
template <class Marks>
class Cover {
    static constexpr float MIN_CELL_PX = 2;  // The side of a cell, where a voxel looks smaller than this.
    static constexpr int MIN_SAMPLE_PX = 2;  // The least distance between the rows of a silhouette that are sampled.

    const Build& build;
    const View& view;
    float cell;
    int columns, rows;
    std::vector<Marks> room;
    Marks* covered;  // From -1, which takes what falls on no cell.

    static float cell_for(const View& view, const std::vector<Points>& surfaces) {
        float sum_px = 0, count = 0;
        for (const Points& surface : surfaces) {
            sum_px += surface.size() * voxel_in_pixels(view, surface[surface.size() / 2]);
            count += surface.size();
        }
        return most(MIN_CELL_PX, sum_px / most(count, 1.0f));
    }
    Locating locating(const u8* bits) const { return {&view, bits, {}, {}, {}, 0, 1 / cell, columns, rows, {}}; }

    static void widen(const Marks* __restrict narrow, Marks* __restrict wide, int count, int step) {
        for (int n = 0; n < count; ++n) {
            wide[n] = narrow[n - step] | narrow[n] | narrow[n + step];
        }
    }

    Marks at(float u, float v) const {
        return covered[int((v - view.top) / cell + 1) * columns + int((u - view.left) / cell + 1)];
    }

public:
    Cover(const Build& build, const View& view, const std::vector<Points>& surfaces)
        : build(build),
          view(view),
          cell(cell_for(view, surfaces)),
          columns(view.columns / cell + 3),
          rows(view.rows / cell + 3) {
        const int count = columns * rows, margin = columns + 2;
        room.resize(2 * (count + 2 * margin));
        Marks* const marks = covered = room.data() + margin;
        for (std::size_t body = 0; body < surfaces.size(); ++body) {
            const Marks mark = sizeof(Marks) == 1 ? 1 : u64(1) << body;
            surfaces[body].locate(build, locating(nullptr), [marks, mark](int, int cell) {
                marks[cell] = sizeof(Marks) == 1 ? mark : marks[cell] | mark;
            });
        }
        marks[-1] = 0;
        Marks* const wide = marks + count + 2 * margin;
        widen(marks, wide, count, 1);
        widen(wide, marks, count, columns);
        marks[-1] = 1;
    }

    int column_count() const { return columns; }
    int row_count() const { return rows; }
    float cell_px() const { return cell; }
    Marks marks_of(int column, int row) const { return covered[row * columns + column]; }

    // Whether a cell's middle is on the silhouette.
    bool is_set(const u8* bits, int column, int row) const {
        const int x = (column - 0.5f) * cell, y = (row - 0.5f) * cell;
        return column > 0 && row > 0 && x < view.columns && y < view.rows &&
               bit_at(bits + view.first_byte + y * view.row_bytes, x);
    }

    // Visits the column and row of each cell that no body covers, with the marks of the four beside it, if any.
    template <class Visit>
    void visit_outline(Visit visit) const {
        for (int row = 1; row < rows - 1; ++row) {
            const Marks* line = covered + row * columns;
            for (int column = 1; column < columns - 1; ++column) {
                const Marks beside =
                    line[column - 1] | line[column + 1] | line[column - columns] | line[column + columns];
                if (beside && !line[column]) {
                    visit(column, row, beside);
                }
            }
        }
    }

    // Adds one to the count of each point that falls on silhouette which no body covers.
    void count_unexplained(const u8* bits, const Points& points, u8* counts) const {
        const Marks* const marks = covered;
        points.locate(build, locating(bits), [marks, counts](int n, int cell) { counts[n] += !marks[cell]; });
    }

    // Visits the marks at a sample of the silhouette's pixels.
    template <class Visit>
    void sample(const u8* bits, Visit visit) const {
        int step = most(MIN_SAMPLE_PX, int(cell));
        for (int row = 0; row < view.rows; row += step) {
            for (int byte = 0, bit = row / step & 7; 8 * byte + bit < view.columns; ++byte) {
                if (bits[view.first_byte + row * view.row_bytes + byte] >> bit & 1) {
                    visit(at(view.left + 8 * byte + bit, view.top + row));
                }
            }
        }
    }
};
