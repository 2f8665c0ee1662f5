#pragma once
#include <string>
#include <vector>

#include "build.hpp"

const std::vector<const Build*>& usable_builds();  // The fastest first.
const Build& build_named(const std::string& name);

inline const Build& fastest_build() {
    return *usable_builds().front();
}
