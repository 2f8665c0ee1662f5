#include "floor.hpp"

#include <algorithm>

#include "../pictures/pictures.hpp"

namespace {

// Two probes a capsule: at these shares of its length, and so many radii to the side.
constexpr float PROBES[2][2] = {{0.25f, 0.8f}, {0.75f, -0.8f}};

// Calls `visit` with each cell of a coarse picture whose middle is set in the view's box of bits.
template <class Visit>
void each_set_cell(const View& view, const u8* bits, int side, int columns, Visit visit) {
    auto first = [&](int pixel) { return (pixel - side / 2 + side - 1) / side; };
    for (int y = first(view.top); y < first(view.top + view.rows); ++y) {
        const u8* row = bits + view.first_byte + (y * side + side / 2 - view.top) * view.row_bytes;
        for (int x = first(view.left), end = first(view.left + view.columns); x < end; ++x) {
            if (bit_at(row, x * side + side / 2 - view.left)) {
                visit((y + 1) * columns + x + 1);
            }
        }
    }
}

int within(float at, int size) {
    return int(least(most(at, 0.0f), size - 1.0f));
}

}  // namespace

Floor::Floor(const std::vector<View>& views, const u8* bits, const std::vector<View>& hidden, const u8* hidden_bits,
             FloorRule rule)
    : rule(rule) {
    for (std::size_t index = 0; index < views.size(); ++index) {
        const View& view = views[index];
        const int side = most(1, (least(view.width, view.height) + rule.cells / 2) / rule.cells);
        const int columns = (view.width - side / 2 + side - 1) / side + 2;
        const int rows = (view.height - side / 2 + side - 1) / side + 2;
        Picture picture{
            view, side, columns, rows, std::vector<float>(columns * rows), std::vector<int>(columns * rows)};
        for (int y = 1; y + 1 < rows; ++y) {
            std::fill_n(&picture.values[y * columns + 1], columns - 2, -rule.background_cost);
        }
        if (!hidden.empty()) {
            each_set_cell(hidden[index], hidden_bits, side, columns, [&](int cell) { picture.values.at(cell) = 0; });
        }
        each_set_cell(view, bits, side, columns, [&](int cell) { picture.values.at(cell) = 1; });
        pictures.push_back(std::move(picture));
    }
}

Floor::Image Floor::image_of(const Picture& picture, const Balls& ends) const {
    Circles circles;
    circles.project(picture.view, ends);
    Image image;
    std::vector<Sphere> wide;  // In cells, whose centres are at whole coordinates.
    int low[2] = {picture.columns, picture.rows};
    int high[2] = {0, 0};
    for (int n = 0; n + 1 < ends.centres.count; n += 2) {
        const Vec cells[2] = {picture.cell_at(circles.centres[n]), picture.cell_at(circles.centres[n + 1])};
        const float zooms[2] = {circles.zoom[n] / picture.side, circles.zoom[n + 1] / picture.side};
        for (auto [along, aside] : PROBES) {
            const float radius = ends.radii[n] * zooms[0] * (1 - along) + ends.radii[n + 1] * zooms[1] * along;
            image.probes.push_back(cells[0] * (1 - along) + cells[1] * along + Vec{radius * aside, 0, 0});
        }
        for (int end = 0; end < 2 && circles.seen(n) && circles.seen(n + 1); ++end) {
            const float radius = (ends.radii[n + end] + rule.margin) * zooms[end];
            wide.push_back({cells[end] - Vec{0.5f, 0.5f, 0}, radius});
            low[0] = least(low[0], within(cells[end].x - radius, picture.columns));
            low[1] = least(low[1], within(cells[end].y - radius, picture.rows));
            high[0] = most(high[0], within(cells[end].x + radius, picture.columns) + 1);
            high[1] = most(high[1], within(cells[end].y + radius, picture.rows) + 1);
        }
    }
    const int columns = most(high[0] - low[0], 0);
    const int rows = most(high[1] - low[1], 0);
    std::vector<float> local;
    for (auto [centre, radius] : wide) {
        local.insert(local.end(), {centre.x - low[0], centre.y - low[1], radius});
    }
    std::vector<u8> drawn(columns * rows);
    draw_capsules(drawn.data(), columns, rows, local.data(), wide.size() / 2);
    image.cover.resize(drawn.size() + 1);
    int count = 0;
    for (int y = 0; y < rows; ++y) {
        for (int x = 0, cell = (low[1] + y) * picture.columns + low[0]; x < columns; ++x, ++cell) {
            image.cover[count] = cell;
            count += drawn[y * columns + x] & ((picture.values[cell] > 0) | (picture.explained[cell] > 0));
        }
    }
    image.cover.resize(count);
    return image;
}

void Floor::explain(const Standing& body, int change) {
    for (std::size_t index = 0; index < body.images.size(); ++index) {
        Picture& picture = pictures[index];
        for (int cell : body.images[index].cover) {
            picture.explained[cell] += change;
            picture.values[cell] = picture.explained[cell] == 0;
        }
    }
}

void Floor::stand(std::size_t index, const std::vector<Sphere>& ends) {
    Standing body{};
    float total = 1e-12f;
    for (std::size_t n = 0; n + 1 < ends.size(); n += 2) {
        const float radius = (ends[n].radius + ends[n + 1].radius) / 2;
        const float area = radius * ((ends[n + 1].centre - ends[n].centre).length() + radius);
        body.middle = body.middle + (ends[n].centre + ends[n + 1].centre) * (area / 2);
        body.weights.insert(body.weights.end(), std::size(PROBES), area / std::size(PROBES));
        total += area;
    }
    body.middle = body.middle * (1 / total);
    for (float& weight : body.weights) {
        weight /= total;
    }
    const Balls balls(ends.data(), ends.size());
    for (const Picture& picture : pictures) {
        body.images.push_back(image_of(picture, balls));
    }
    if (index == bodies.size()) {
        bodies.emplace_back();
    }
    explain(bodies.at(index), -1);
    explain(body, 1);
    bodies[index] = std::move(body);
}

void Floor::remove_last() {
    explain(bodies.at(bodies.size() - 1), -1);
    bodies.pop_back();
}

// A step is taken to move all of a body's image alike.
std::vector<float> Floor::scores(std::size_t index, const std::vector<Vec>& steps) {
    const Standing& body = bodies.at(index);
    const int count = steps.size();
    Balls middles;
    middles.resize(count + 1);
    for (int n = 0; n <= count; ++n) {
        middles.centres.set(n, n < count ? body.middle + steps[n] : body.middle);
    }
    Circles seen;
    std::vector<float> found(count), right(count), down(count);
    std::vector<int> cells(count);
    explain(body, -1);
    for (std::size_t view = 0; view < pictures.size(); ++view) {
        const Picture& picture = pictures[view];
        seen.project(picture.view, middles);
        for (int n = 0; n < count; ++n) {
            const Vec move = picture.cell_at(seen.centres[n]) - picture.cell_at(seen.centres[count]);
            right[n] = move.x;
            down[n] = move.y;
        }
        const int columns = picture.columns;
        const int rows = picture.rows;
        for (std::size_t p = 0; p < body.weights.size(); ++p) {
            const Vec probe = body.images[view].probes[p];
            const float weight = body.weights[p] / pictures.size();
            for (int n = 0; n < count; ++n) {
                cells[n] = within(probe.y + down[n], rows) * columns + within(probe.x + right[n], columns);
            }
            for (int n = 0; n < count; ++n) {
                found[n] += picture.values[cells[n]] * weight;
            }
        }
    }
    explain(body, 1);
    return found;
}

std::vector<float> Floor::own_shares(std::size_t index) {
    const Standing& body = bodies.at(index);
    std::vector<float> found(pictures.size());
    explain(body, -1);
    for (std::size_t view = 0; view < pictures.size(); ++view) {
        const Picture& picture = pictures[view];
        for (std::size_t p = 0; p < body.weights.size(); ++p) {
            const Vec probe = body.images[view].probes[p];
            const int cell = within(probe.y, picture.rows) * picture.columns + within(probe.x, picture.columns);
            found[view] += most(picture.values[cell], 0.0f) * body.weights[p];
        }
    }
    explain(body, 1);
    return found;
}
