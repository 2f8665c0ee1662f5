// Which builds of the vector loops this processor can run.
#include "builds.hpp"

#include <stdexcept>

extern const Build portable, avx2, avx512;

#ifdef HAS_X86_BUILDS
#include <cpuid.h>

namespace {

bool has_all(u32 bits, u32 wanted) {
    return (bits & wanted) == wanted;
}

// Asks the processor itself, as __builtin_cpu_supports needs a library that clang-cl does not link.
std::vector<const Build*> x86_builds() {
    constexpr u32 AVX_REGISTERS = 0x06, AVX512_REGISTERS = 0xe6;  // Bits of XCR0: what the operating system saves.
    u32 a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_POPCNT)) {
        return {};
    }
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, AVX_REGISTERS) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) ||
        !has_all(b, bit_AVX2 | bit_BMI | bit_BMI2)) {
        return {};
    }
    if (has_all(saved, AVX512_REGISTERS) && has_all(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL) &&
        has_all(c, bit_AVX512VBMI2 | bit_GFNI)) {  // From Ice Lake and Zen 4 on.
        return {&avx512, &avx2};
    }
    return {&avx2};
}

}  // namespace
#endif

const std::vector<const Build*>& usable_builds() {
    static const std::vector<const Build*> builds = [] {
        std::vector<const Build*> found;
#ifdef HAS_X86_BUILDS
        found = x86_builds();
#endif
        found.push_back(&portable);
        return found;
    }();
    return builds;
}

const Build& build_named(const std::string& name) {
    for (const Build* build : usable_builds()) {
        if (name == build->name) {
            return *build;
        }
    }
    throw std::invalid_argument("this processor cannot run the build '" + name + "'");
}
