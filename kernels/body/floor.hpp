// Bodies that stand before one frame's silhouettes, and how well they would explain them elsewhere on the floor.
#pragma once
#include "articulated.hpp"

struct FloorRule {
    int cells;              // Along a picture's shorter side.
    float margin;           // In metres: a body explains silhouette this far around it.
    float background_cost;  // Silhouette that nobody else explains gains 1.
};

class Floor {
public:
    Floor(const std::vector<View>& views, const u8* bits, const std::vector<View>& hidden, const u8* hidden_bits,
          FloorRule rule);
    void stand(std::size_t body, const std::vector<Sphere>& ends);  // A body that stands already, or the next one.
    void remove_last();
    std::size_t count() const { return bodies.size(); }
    Vec middle(std::size_t body) const { return bodies.at(body).middle; }
    std::vector<float> scores(std::size_t body, const std::vector<Vec>& steps);  // Each is the mean over the views.
    std::vector<float> own_shares(std::size_t body);                             // For each view.

private:
    struct Picture {  // A coarse one, with a border that says nothing.
        View view;
        int side, columns, rows;  // The side is a cell's, in pixels.
        std::vector<float> values;
        std::vector<int> explained;  // By how many bodies, in the silhouette.
        Vec cell_at(Vec pixel) const { return {pixel.x / side + 1, pixel.y * view.fy / view.fx / side + 1, 0}; }
    };
    struct Image {               // One body in one view.
        std::vector<int> cover;  // Its cells of the silhouette.
        std::vector<Vec> probes;
    };
    struct Standing {
        Vec middle;
        std::vector<float> weights;  // Of the probes.
        std::vector<Image> images;
    };
    FloorRule rule;
    std::vector<Picture> pictures;
    std::vector<Standing> bodies;

    Image image_of(const Picture& picture, const Balls& ends) const;
    void explain(const Standing& body, int change);
};
