// The vector loops behind the body model, for vector_build.cpp. No sum runs across lanes, so all builds agree.
#pragma once
#include "jobs.hpp"

#include "algebra.hpp"
#include "proximity.hpp"

constexpr BodyLoops BODY_LOOPS{nearest, cover, project, shape_contexts, carry, eliminate, apply_layer};
