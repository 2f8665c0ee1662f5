// The vector loops, compiled once for each instruction set (see CMakeLists.txt).
#include "lanes.hpp"  // First: the shared headers pick its overloads.

#include "build.hpp"

#include "background.hpp"
#include "carving.hpp"
#include "proximity.hpp"
#include "thinning.hpp"

#define QUOTED(name) #name
#define NAME_OF(name) QUOTED(name)
extern const Build BUILD{NAME_OF(BUILD), carve, thin, segment, nearest, shape_contexts};
