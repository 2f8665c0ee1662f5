// The loops of the learned models: the part classifier's, and the posture mixture's. learned.py documents them.
#include <algorithm>
#include <memory>

#include "binding.hpp"

namespace {

constexpr int ROWS_AT_ONCE = 128;      // Of a perceptron's inputs, so that their activations stay in the cache.
constexpr float LEAST_EXPONENT = -30;  // Keeps exp out of slow denormals.
constexpr float NEGLIGIBLE = 1e-3f;    // The share of the heaviest vote under which a vote is left out.

class Perceptron {
    struct alignas(64) Tile {
        float weights[TILE];
    };
    struct Layer {
        int inputs, outputs;
        std::vector<Tile> tiles;
        int tile_count() const { return (outputs + TILE - 1) / TILE; }
    };
    std::vector<Layer> layers;
    int widest = 0;

public:
    explicit Perceptron(const std::vector<Input<float, -1, -1>>& tables) {
        for (const auto& table : tables) {
            Layer layer{int(table.shape(0)) - 1, int(table.shape(1)), {}};
            require(layer.inputs > 0 && (layers.empty() || layers.back().outputs == layer.inputs),
                    "the layers do not fit");
            layer.tiles.resize(layer.tile_count() * (layer.inputs + 1));
            for (int i = 0; i <= layer.inputs; ++i) {
                for (int j = 0; j < layer.outputs; ++j) {
                    layer.tiles[j / TILE * (layer.inputs + 1) + i].weights[j % TILE] = table(i, j);
                }
            }
            widest = most(widest, most(padded(layer.inputs), layer.tile_count() * TILE));
            layers.push_back(std::move(layer));
        }
        require(!layers.empty(), "there are no layers");
    }

    int inputs() const { return layers[0].inputs; }

    std::vector<float> operator()(const float* rows, int count) const {
        const int room = least(count, ROWS_AT_ONCE) * widest;
        const int outputs = layers.back().outputs;
        std::vector<float> given(room), made(room), found(std::size_t(count) * outputs);
        std::unique_ptr<Activation[]> active(new Activation[room + 1]);
        int ends[ROWS_AT_ONCE];
        for (int first = 0; first < count; first += ROWS_AT_ONCE) {
            const int batch = least(ROWS_AT_ONCE, count - first);
            int stride = padded(inputs());
            for (int n = 0; n < batch; ++n) {
                std::copy_n(rows + std::size_t(first + n) * inputs(), inputs(), &given[n * stride]);
            }
            for (const Layer& layer : layers) {
                const float floor = &layer == &layers.back() ? -INFINITY : 0;
                loops().apply_layer({given.data(), batch, layer.inputs, stride, (const float*)layer.tiles.data(),
                                     layer.tile_count(), floor, made.data(), active.get(), ends});
                stride = layer.tile_count() * TILE;
                given.swap(made);
            }
            for (int n = 0; n < batch; ++n) {
                std::copy_n(&given[n * stride], outputs, &found[std::size_t(first + n) * outputs]);
            }
        }
        return found;
    }
};

// One step of mean shift among votes, whose radius is their weight: their mean and their mass under the kernel.
Sphere shifted(const std::vector<Sphere>& votes, Vec at) {
    Sphere sum{at * 1e-20f, 1e-20f};
    for (auto [place, weight] : votes) {
        const Vec step = place - at;
        const float near = weight * std::exp(most(-0.5f * step.dot(step), LEAST_EXPONENT));
        sum = {sum.centre + place * near, sum.radius + near};
    }
    return {sum.centre * (1 / sum.radius), sum.radius};
}

Sphere mode_of(std::vector<Sphere>& votes, int seeds, int shifts) {
    auto heavier = [](const Sphere& a, const Sphere& b) { return a.radius > b.radius; };
    std::stable_sort(votes.begin(), votes.end(), heavier);
    Sphere mode{};
    for (int n = 0; n < least<int>(seeds, votes.size()); ++n) {
        const Sphere next = shifted(votes, votes[n].centre);
        mode = next.radius > mode.radius ? next : mode;
    }
    for (int n = 1; n < shifts; ++n) {
        mode = shifted(votes, mode.centre);
    }
    return mode;
}

std::vector<Sphere> modes_of(const Points& places, const Input<float, -1, -1>& probabilities, int classes, int seeds,
                             int shifts) {
    const int count = places.shape(0);
    const int stride = probabilities.shape(1);
    std::vector<Sphere> modes, votes;
    for (int c = 0; c < classes; ++c) {
        const float* own = probabilities.data() + c;
        float likeliest = 0;
        for (int n = 0; n < count; ++n) {
            likeliest = most(likeliest, own[n * stride]);
        }
        votes.clear();
        for (int n = 0; n < count; ++n) {
            if (float weight = own[n * stride] * own[n * stride]; weight >= NEGLIGIBLE * likeliest * likeliest) {
                votes.push_back({((const Vec*)places.data())[n], weight});
            }
        }
        modes.push_back(mode_of(votes, seeds, shifts));
    }
    return modes;
}

struct Mixture {
    int size;
    std::vector<float> means, whiteners, offsets;  // A whitener's rows are its columns: entry (i, j) is at j, i.

    // The whitener is triangular, so the cost grows with each few rows, and is left once it passes `limit`.
    float cost(int component, const double* values, float limit) const {
        const int stride = padded(size);
        float steps[MAX_PARAMETERS];
        for (int j = 0; j < size; ++j) {
            steps[j] = values[j] - means[component * size + j];
        }
        float total = offsets[component];
        for (int first = 0; first < size && total < limit; first += 8) {
            float rows[8] = {};
            for (int j = 0; j < least(first + 8, size); ++j) {
                for (int k = 0; k < 8; ++k) {
                    rows[k] += whiteners[(component * size + j) * stride + first + k] * steps[j];
                }
            }
            for (float row : rows) {
                total += 0.5f * row * row;
            }
        }
        return total;
    }

    // That with the nearest mean is tried first, so that most others are left early.
    std::pair<int, float> nearest(const double* values) const {
        std::pair<int, float> best{0, INFINITY};
        for (int c = 0; c < int(offsets.size()); ++c) {
            float square = 0;
            for (int j = 0; j < size; ++j) {
                const float step = values[j] - means[c * size + j];
                square += step * step;
            }
            best = square < best.second ? std::pair(c, square) : best;
        }
        best.second = cost(best.first, values, INFINITY);
        for (int c = 0, guess = best.first; c < int(offsets.size()); ++c) {
            if (float own = c == guess ? INFINITY : cost(c, values, best.second); own < best.second) {
                best = {c, own};
            }
        }
        return best;
    }
};

}  // namespace

void define_learned_kernels(nb::module_& m) {
    nb::class_<Perceptron>(m, "Perceptron")
        .def(nb::init<const std::vector<Input<float, -1, -1>>&>())
        .def("__call__", [](const Perceptron& self, Input<float, -1, -1> rows) {
            require(int(rows.shape(1)) == self.inputs(), "the number of inputs is wrong");
            return array_of<float>(unlocked([&] { return self(rows.data(), rows.shape(0)); }));
        });
    m.def("modes", [](Points places, Input<float, -1, -1> probabilities, int classes, int seeds, int shifts) {
        require(probabilities.shape(0) == places.shape(0) && classes <= int(probabilities.shape(1)),
                "each place needs a probability for each class");
        return array_of<float>(unlocked([&] { return modes_of(places, probabilities, classes, seeds, shifts); }));
    });
    m.def("shape_contexts", [](Points places, Points points, Input<float, -1> masses) {
        require(masses.size() == points.shape(0), "each point needs a mass");
        Cloud cloud = cloud_of(points);
        std::vector<std::array<float, CONTEXT_BINS>> histograms(places.shape(0));
        Contexts job{cloud.x.data(), cloud.y.data(), cloud.z.data(),       masses.data(),
                     cloud.count,    places.data(),  int(places.shape(0)), (float*)histograms.data()};
        unlocked([&] { loops().shape_contexts(job); });
        return array_of<float>(std::move(histograms));
    });

    nb::class_<Mixture>(m, "Mixture")
        .def("__init__",
             [](Mixture* self, Input<float, -1, -1> means, Input<float, -1, -1, -1> whiteners,
                Input<float, -1> offsets) {
                 const std::size_t count = means.shape(0);
                 const std::size_t size = means.shape(1);
                 require(count && size <= MAX_PARAMETERS && offsets.size() == count && whiteners.shape(0) == count &&
                             whiteners.shape(1) == size && whiteners.shape(2) == size,
                         "the mixture's tables do not fit together");
                 std::vector<float> columns(count * size * padded(size));
                 for (std::size_t n = 0; n < whiteners.size(); ++n) {
                     columns[(n / size / size * size + n % size) * padded(size) + n / size % size] =
                         whiteners.data()[n];
                 }
                 new (self) Mixture{int(size), items_of<float>(means), std::move(columns), items_of<float>(offsets)};
             })
        .def("nearest", [](const Mixture& self, Doubles values) {
            require(int(values.size()) == self.size, "the number of values is wrong");
            return self.nearest(values.data());
        });
}
