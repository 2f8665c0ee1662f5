// Runs a file of cases in every vector build that the processor offers, and prints a line for each.
// It exits 1 if any output differs. Each function here reads what its namesake in cases.py writes.
#include <cstdio>
#include <map>

#include "body/articulated.hpp"
#include "body/floor.hpp"
#include "body/solid.hpp"
#include "case.hpp"
#include "hull/hull.hpp"
#include "native/builds.hpp"
#include "pictures/pictures.hpp"
#include "rays/rays.hpp"
#include "thinning/skeleton.hpp"

namespace {

const Build* build;  // The one under test.
constexpr i64 ANY_SIZE = 1ll << 40;
using Pair = std::array<int, 2>;

void carving(Case& given) {
    const auto views = given.many<View>();
    const auto bits = given.many<u8>();
    const auto rule = given.one<Rule>();
    Runs hull, stricter;
    carve(*build, views, bits.data(), rule, 1 << 16, hull, &stricter);
    given.expect(hull);
    if (rule.max_misses) {
        given.expect(stricter);
    }
}

void thinning(Case& given) {
    const Runs body = given.many<Run>();
    const auto [symmetric, persistence] = given.one<Pair>();
    given.expect(thin(*build, body, symmetric, persistence));
}

void splitting(Case& given) {
    Bodies bodies{1, ANY_SIZE};
    bodies.add(given.many<Run>());
    for (const Runs& body : bodies.found) {
        given.expect(body);
    }
}

void mending(Case& given) {
    const auto views = given.many<View>();
    auto bits = given.many<u8>();
    const Runs strict = given.many<Run>(), loose = given.many<Run>();
    Bodies bodies{1, ANY_SIZE};
    given.expect(mend(*build, views, bits.data(), strict, loose, true, bodies));
    given.expect(bodies.found.at(0));
    given.expect(coverage(*build, views, bits.data(), {strict}));
    given.expect(support(views, bits.data(), {loose}));
    given.expect(free_outlines(*build, views, bits.data(), {strict}));
    for (const auto& [people, rim] : cut_out(*build, views, bits.data(), {strict})) {
        given.expect(people.bits);
        given.expect(rim.bits);
    }
    for (const View& view : views) {
        plug_holes(view, bits.data(), {0, 0, 0}, 3);
    }
    given.expect(bits);
}

void measuring(Case& given) {
    const Runs body = given.many<Run>();
    const auto skeleton = given.many<Voxel>();
    const Columns columns(body);
    given.expect(surface(body, columns, 2));
    given.expect(std::vector{moments(body, columns, given.one<Ball>())});
    given.expect(grow_tree(skeleton, 0, 1).distance);
    given.expect(geodesic_extrema(body, columns.box, skeleton.at(0), skeleton));
}

void segmenting(Case& given) {
    const auto [height, width] = given.one<Pair>();
    const auto picture = given.many<u8>();
    auto model = given.many<u32>();
    const auto n = given.many<float>();
    const int row_words = (width + 63) / 64;
    std::vector<u64> mask(height * row_words);
    std::vector<u8> visited(mask.size());
    std::vector<int> tiles(mask.size());
    build->segment({picture.data(),
                    model.data(),
                    mask.data(),
                    visited.data(),
                    tiles.data(),
                    width,
                    height,
                    row_words,
                    2,
                    {n[0], n[1], n[2]},
                    n[3],
                    n[4],
                    n[5],
                    n[6]});
    given.expect(mask);
    build->refresh({picture.data(), model.data(), mask.data(), width, height, row_words, {n[0], n[1], n[2]}, 0.5f, 14});
    given.expect(model);
    tidy_mask(mask.data(), width, height, 1);
    given.expect(mask);
    given.expect(convex_outline((const u8*)mask.data(), 64 * row_words, height, 0.25f));
}

void unfiltering(Case& given) {
    const auto [height, row_bytes] = given.one<Pair>();
    auto rows = given.many<u8>();
    unfilter_png(rows.data(), height, row_bytes - 1, 3);
    given.expect(rows);
}

void flowing(Case& given) {
    const auto depths = given.many<u8>();
    auto states = given.many<float>();
    std::vector<float> pyramids[2];
    for (auto& pyramid : pyramids) {
        pyramid.resize(PYRAMID_SIZE);
        const auto picture = given.many<u8>();
        sample_pyramid({picture.data(), depths.data(), pyramid.data(), DEPTHS_SIDE, DEPTHS_SIDE, {1, 0, 0, 0, 1, 0}});
    }
    std::vector<u8> carried(depths.size());
    flow_person({pyramids[0].data(), pyramids[1].data(), depths.data(), carried.data(), states.data(),
                 int(states.size() / LANDMARK_STATE)});
    given.expect(carried);
    given.expect(states);
}

void matting(Case& given) {
    constexpr int SIDE = DEPTHS_SIDE;
    std::vector<u8> arrays[6];
    for (auto& array : arrays) {
        array = given.many<u8>();
    }
    const auto& [picture, model, foreground, cells, depths, least_depths] = arrays;
    const Cutout job{picture.data(),
                     model.data(),
                     foreground.data(),
                     cells.data(),
                     depths.data(),
                     SIDE,
                     SIDE,
                     SIDE / 8,
                     {1, 1, 1},
                     0.5f,
                     2,
                     {1, 0, 0, 0, 1, 0}};
    std::vector<u8> mask(foreground.size());
    matte(job, least_depths.data(), 0.5f, mask.data());
    given.expect(mask);
}

Cloud cloud_of(const std::vector<Vec>& points) {
    Cloud cloud;
    for (Vec point : points) {
        cloud.add(point);
    }
    return cloud;
}

void searching(Case& given) {
    const auto points = given.many<Vec>();
    const auto ends = given.many<Sphere>();
    const auto masses = given.many<float>();
    const Cloud cloud = cloud_of(points);
    Nearest nearest;
    nearest.find(cloud, ends.data(), ends.size() / 2);
    nearest.capsule.resize(cloud.count);
    nearest.distance.resize(cloud.count);
    given.expect(nearest.capsule);
    given.expect(nearest.distance);
    std::vector<float> histograms(cloud.count * CONTEXT_BINS);
    loops().shape_contexts({cloud.x.data(), cloud.y.data(), cloud.z.data(), masses.data(), cloud.count,
                            (const float*)points.data(), cloud.count, histograms.data()});
    given.expect(histograms);
}

void layering(Case& given) {
    const auto [rows, count] = given.one<Pair>();
    const auto inputs = given.many<float>(), weights = given.many<float>();
    std::vector<float> outputs(rows * TILE);
    std::vector<Activation> active(inputs.size() + 1);
    std::vector<int> ends(rows);
    loops().apply_layer(
        {inputs.data(), rows, count, count, weights.data(), 1, -INFINITY, outputs.data(), active.data(), ends.data()});
    given.expect(outputs);
}

void fitting(Case& given) {
    Skeleton skeleton{given.one<int>(),   given.one<int>(),   given.many<int>(),
                      given.many<int>(),  given.many<Vec>(),  given.many<Sphere>(),
                      given.many<Pair>(), given.many<Pair>(), given.many<std::array<float, 2>>()};
    skeleton.link();
    const auto views = given.many<View>();
    const auto bits = given.many<u8>();
    const auto balls = given.many<Sphere>();
    auto parameters = given.many<double>();
    const auto precision = given.many<double>(), pull = given.many<double>();
    const auto weights = given.many<float>();
    const auto targets = given.many<Sphere>();
    const Outlines outlines = trace(views, bits.data(), {}, nullptr, balls, {}, 0.05f, 4096, {});
    const Evidence evidence{precision.data(),
                            pull.data(),
                            Mixes(weights.data(), targets.size(), balls.size()),
                            targets,
                            cloud_of(given.many<Vec>()),
                            20,
                            30,
                            true,
                            &outlines,
                            nullptr,
                            {},
                            0.1f,
                            0.05f,
                            2,
                            skeleton.parameters()};
    const Fit found = fit(skeleton, evidence, parameters.data());
    given.expect_near(parameters);
    given.expect_near(std::vector{found.outline_cost, found.stray_cost, found.point_cost, found.target_cost});
    given.expect_near(variances(skeleton, parameters.data(), found.information.data(), 20, evidence.free, 0));
}

void standing(Case& given) {
    const auto views = given.many<View>();
    const auto bits = given.many<u8>();
    Floor floor(views, bits.data(), {}, nullptr, {40, 0.05f, 0.5f});
    floor.stand(0, given.many<Sphere>());
    given.expect(floor.scores(0, given.many<Vec>()));
}

void meeting(Case& given) {
    const auto origins = given.many<rays::Vector>(), directions = given.many<rays::Vector>();
    const auto weights = given.many<double>();
    std::vector<double> misses_m(origins.size());
    given.expect(std::vector{
        rays::meet(origins.data(), directions.data(), weights.data(), origins.size(), 3, 0.1, misses_m.data())});
    given.expect(misses_m);
}

void undistorting(Case& given) {
    const auto matrix = given.many<double>(), distortion = given.many<double>(), pixels = given.many<double>();
    std::vector<float> found(pixels.size() / 2 * 3);
    rays::rays_of({matrix.data(), distortion.data(), bool(given.one<int>()), 2}, pixels.data(), pixels.size() / 2,
                  (rays::Ray*)found.data());
    given.expect_near(found);
}

const std::map<std::string, void (*)(Case&)> KINDS{
    {"carving", carving},     {"thinning", thinning},     {"splitting", splitting},      {"mending", mending},
    {"measuring", measuring}, {"segmenting", segmenting}, {"unfiltering", unfiltering},  {"flowing", flowing},
    {"matting", matting},     {"searching", searching},   {"layering", layering},        {"fitting", fitting},
    {"standing", standing},   {"meeting", meeting},       {"undistorting", undistorting}};

bool passes(const std::vector<Field>& fields) {
    Case given(fields);
    const Field name = given.many<char>();
    const std::string kind(name.begin(), name.end());
    std::string verdict;
    try {
        KINDS.at(kind)(given);
        verdict = given.is_finished() ? "equal" : "an output is missing";
    } catch (const std::exception& error) {
        verdict = error.what();
    }
    std::printf("%s %s: %s\n", build->name, kind.c_str(), verdict.c_str());
    return verdict == "equal";
}

}  // namespace

const BodyLoops& loops() {
    return build->body;
}

int main(int count, char** arguments) {
    std::ifstream file(count == 2 ? arguments[1] : "", std::ios::binary);
    if (!file) {
        std::fputs("usage: driver CASES\n", stderr);
        return 2;
    }
    bool sound = true;
    for (std::vector<Field> fields; !(fields = read_fields(file)).empty();) {
        for (const Build* usable : usable_builds()) {
            build = usable;
            sound &= passes(fields);
        }
    }
    return !sound;
}
