// Checks a frame's views, and carves them with one of the vector builds.
#include <memory>
#include <stdexcept>

#include "../native/scratch.hpp"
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
        if (view.rows < 0 || view.columns < 0 || view.columns > 8ll * view.row_bytes || view.first_byte < 0 ||
            view.first_cell < 0 || view.first_byte + std::size_t(view.rows) * view.row_bytes + 16 > byte_count) {
            throw std::invalid_argument("a silhouette does not fit its buffer");
        }
    }
}

namespace {

struct CarvingMemory {
    std::vector<u32> cells;
    std::unique_ptr<Block[]> blocks;  // Left untouched, most of it takes no memory.
    std::unique_ptr<u64[]> stricter_bits;
    int room = 0;
};

// The views, each as nearly at right angles to all the earlier ones as can be. Views from one side, or from opposite
// sides, rule out the same space, so in this order few have to be asked.
std::vector<View> crosswise(std::vector<View> views) {
    std::vector<float> likeness(views.size());
    for (std::size_t next = 1; next < views.size(); ++next) {
        const float* last = views[next - 1].camera_from_voxel[2];
        std::size_t best = next;
        for (std::size_t n = next; n < views.size(); ++n) {
            const float* axis = views[n].camera_from_voxel[2];
            likeness[n] = most(likeness[n], magnitude(axis[0] * last[0] + axis[1] * last[1] + axis[2] * last[2]));
            best = likeness[n] < likeness[best] ? n : best;
        }
        std::swap(views[next], views[best]);
        std::swap(likeness[next], likeness[best]);
    }
    return views;
}

}  // namespace

bool carve(const Build& build, const std::vector<View>& given, const u8* bits, const Rule& rule, int capacity,
           Runs& hull, Runs* stricter) {
    std::vector<View> views = crosswise(given);
    std::size_t cell_count = 0;
    for (View& view : views) {
        view.first_cell = cell_count;
        cell_count += std::size_t(cell_columns(view) + 1) * (cell_rows(view) + 1) + 16;
    }
    const Scratch<CarvingMemory> scratch;
    auto& [cells, blocks, stricter_bits, room] = *scratch;
    cells.resize(most(cells.size(), cell_count));
    if (room < capacity) {
        room = capacity;
        blocks.reset(new Block[room]);
        stricter_bits.reset(new u64[room]);
    }
    Carving job{views.data(),        int(views.size()), bits, cells.data(), rule, blocks.get(),
                stricter_bits.get(), capacity,          0};
    build.carve(job);
    if (job.found > capacity) {
        return false;
    }
    const std::vector<int> order = order_of(job.blocks, job.found);
    hull = runs_of(job.blocks, order);
    if (stricter) {
        for (int n = 0; n < job.found; ++n) {
            job.blocks[n].bits = job.stricter[n];
        }
        *stricter = runs_of(job.blocks, order);
    }
    return true;
}
