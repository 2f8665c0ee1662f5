cmake_minimum_required(VERSION 3.18)
project(hullcap LANGUAGES CXX)

if(MSVC)
  message(FATAL_ERROR "hullcap's kernels use the vector types of GCC and Clang; MSVC cannot build them.")
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
# Without fused multiply-adds, every build rounds as the NumPy reference does.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB SOURCES CONFIGURE_DEPENDS kernels/*/*.cpp)
list(FILTER SOURCES EXCLUDE REGEX vector_build)
nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS ${SOURCES})

# The vector loops are compiled once for each instruction set; module.cpp picks one at run time.
function(add_vector_build name bytes)
  add_library(${name} OBJECT kernels/native/vector_build.cpp)
  target_compile_definitions(${name} PRIVATE BUILD=${name} VECTOR_BYTES=${bytes})
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(_native PRIVATE ${name})
endfunction()

add_vector_build(portable 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_vector_build(avx2 32 -mavx2 -mpopcnt -mbmi -mbmi2)
  add_vector_build(avx512 64 -mavx512f -mavx512dq -mavx512bw -mavx512vl -mavx512vbmi2 -mgfni -mpopcnt -mbmi -mbmi2)
  # Ordering instructions by their need for registers spares a tenth of the thinning.
  target_compile_options(avx512 PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fschedule-insns -fsched-pressure --param=tree-reassoc-width=1>)
  target_compile_definitions(_native PRIVATE HAS_X86_BUILDS)
endif()

install(TARGETS _native LIBRARY DESTINATION hullcap/kernels)
