// The vector loops, compiled once for each instruction set (see CMakeLists.txt).
#include "lanes.hpp"  // First: the shared headers pick its overloads.

#include "build.hpp"

#include "../body/loops.hpp"
#include "../hull/carving.hpp"
#include "../pictures/background.hpp"
#include "../thinning/thinning.hpp"

#define QUOTED(name) #name
#define NAME_OF(name) QUOTED(name)
extern const Build BUILD{NAME_OF(BUILD), carve, locate, thin, segment, refresh, BODY_LOOPS};
