// Checks a frame's views, and carves them with one of the vector builds.
#include <stdexcept>

#include "hull.hpp"

void check(const Rule& rule) {
    for (int axis = 0; axis < 3; ++axis) {
        if (rule.low[axis] % 4 || rule.high[axis] % 4 || rule.low[axis] < -32000 || rule.high[axis] > 32000) {
            throw std::invalid_argument("bounds must be multiples of four, within 32000 voxels of the origin");
        }
    }
}

void check(const std::vector<View>& views, std::size_t byte_count) {
    if (views.empty() || views.size() > 64) {
        throw std::invalid_argument("a hull takes 1 to 64 views");
    }
    for (const View& view : views) {
        if (view.rows < 0 || view.columns < 0 || view.columns > 8l * view.row_bytes || view.first_byte < 0 ||
            view.first_cell < 0 || view.first_byte + std::size_t(view.rows) * view.row_bytes + 16 > byte_count) {
            throw std::invalid_argument("a silhouette does not fit its buffer");
        }
    }
}

bool carve(const Build& build, const std::vector<View>& views, const u8* bits, const Rule& rule, int capacity,
           Runs& hull) {
    std::size_t cell_count = 0;
    for (const View& view : views) {
        cell_count = most(cell_count, view.first_cell + std::size_t(cell_columns(view) + 1) * (cell_rows(view) + 1));
    }
    thread_local std::vector<u32> cells;
    thread_local std::vector<Block> room;
    if (cells.size() < cell_count) {
        cells.resize(cell_count);
    }
    if (room.size() < std::size_t(capacity)) {
        room.resize(capacity);
    }
    Carving job{views.data(), int(views.size()), bits, cells.data(), rule, room.data(), capacity, 0};
    build.carve(job);
    if (job.found > capacity) {
        return false;
    }
    std::vector<Block> blocks(room.begin(), room.begin() + job.found);
    hull = runs_of(blocks);
    return true;
}
