# Read after project(). How the kernels are compiled, for the extension and for the driver in tests/cross.
include(CheckCXXCompilerFlag)
include(CheckCXXSymbolExists)

if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR ${CLANG_ADVICE})
endif()
if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET AND CMAKE_OSX_DEPLOYMENT_TARGET VERSION_LESS 10.14)
  message(FATAL_ERROR "hullcap's kernels need C++17's aligned allocation: set MACOSX_DEPLOYMENT_TARGET to 10.14 or later.")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

if(MSVC)  # clang-cl, which takes GCC's options after a prefix.
  set(GNU_OPTION /clang:)
  add_compile_options(/W4 /EHsc /bigobj $<$<CONFIG:Release>:/clang:-O3>)
else()
  set(GNU_OPTION "")
  add_compile_options(-Wall -Wextra)
endif()
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  # The loops join comparisons with & and | to spare branches, and GCC needs captures that Clang does not.
  add_compile_options(-Wno-unknown-warning-option -Wno-bitwise-instead-of-logical -Wno-unused-lambda-capture)
endif()
# Without fused multiply-adds, every build rounds as the NumPy reference does.
add_compile_options(${GNU_OPTION}-ffp-contract=off ${GNU_OPTION}-fno-math-errno ${GNU_OPTION}-fno-trapping-math)

# Ask the compiler, not the machine: a Mac builds for either processor, or for both at once.
check_cxx_symbol_exists(__x86_64__ "" HAS_X86_BUILDS)
if(MINGW)
  add_link_options(-static)  # Python does not look for an extension's libraries on the PATH.
  if(HAS_X86_BUILDS AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # On Windows, GCC spills AVX registers as if it had aligned the stack for them (its bug 54412).
    # The assembler can make those moves unaligned, from binutils 2.38 on.
    set(UNALIGNED_MOVES -Wa,-muse-unaligned-vector-move)
    check_cxx_compiler_flag(${UNALIGNED_MOVES} HAS_UNALIGNED_MOVES)
    if(NOT HAS_UNALIGNED_MOVES)
      message(FATAL_ERROR "With mingw-w64's GCC, hullcap's kernels need binutils 2.38 or later.")
    endif()
    add_compile_options(${UNALIGNED_MOVES})
  endif()
endif()

get_filename_component(KERNELS "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
file(GLOB KERNEL_SOURCES CONFIGURE_DEPENDS "${KERNELS}/*/*.cpp")
list(FILTER KERNEL_SOURCES EXCLUDE REGEX "vector_build\\.cpp$")

function(add_vector_build target name bytes)
  add_library(${name} OBJECT "${KERNELS}/native/vector_build.cpp")
  target_compile_definitions(${name} PRIVATE BUILD=${name} VECTOR_BYTES=${bytes})
  foreach(extension ${ARGN})
    target_compile_options(${name} PRIVATE ${GNU_OPTION}-m${extension})
  endforeach()
  target_link_libraries(${target} PRIVATE ${name})
endfunction()

# The vector loops are compiled once for each instruction set; builds.cpp picks one at run time.
function(add_vector_builds target)
  add_vector_build(${target} portable 16)
  if(HAS_X86_BUILDS)
    add_vector_build(${target} avx2 32 avx2 popcnt bmi bmi2)
    add_vector_build(${target} avx512 64 avx512f avx512dq avx512bw avx512vl avx512vbmi2 gfni popcnt bmi bmi2)
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
      # Ordering instructions by their need for registers spares a tenth of the thinning.
      target_compile_options(avx512 PRIVATE -fschedule-insns -fsched-pressure --param=tree-reassoc-width=1)
    endif()
    target_compile_definitions(${target} PRIVATE HAS_X86_BUILDS)
  endif()
endfunction()
