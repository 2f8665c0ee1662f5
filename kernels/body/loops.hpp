// The vector loops behind the body model, for vector_build.cpp. No sum runs across lanes, so all builds agree.
#pragma once
#include "jobs.hpp"

namespace {

SHARED Floats floats_at(const void* values) {
    Floats loaded;
    __builtin_memcpy(&loaded, values, sizeof loaded);
    return loaded;
}
template <class Vector>
SHARED void put(void* place, Vector values) {
    __builtin_memcpy(place, &values, sizeof values);
}

}  // namespace

#include "algebra.hpp"
#include "proximity.hpp"

constexpr BodyLoops BODY_LOOPS{nearest, cover, project, shape_contexts, carry, eliminate, apply_layer};
