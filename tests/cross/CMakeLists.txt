# The driver: the kernels as the extension has them, without Python.
cmake_minimum_required(VERSION 3.18)
include(../../kernels/native/compiler.cmake)
project(driver LANGUAGES CXX)
include(../../kernels/native/kernels.cmake)

list(FILTER KERNEL_SOURCES EXCLUDE REGEX "module\\.cpp$")
add_executable(driver driver.cpp ${KERNEL_SOURCES})
target_include_directories(driver PRIVATE "${KERNELS}")
add_vector_builds(driver)

# To save time, only the vector loops are optimised in full.
target_compile_options(driver PRIVATE ${GNU_OPTION}-O1)
target_precompile_headers(driver PRIVATE <algorithm> <array> <cmath> <functional> <map> <memory> <numeric> <vector>)
