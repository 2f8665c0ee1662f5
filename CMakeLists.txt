cmake_minimum_required(VERSION 3.18)
include(kernels/native/compiler.cmake)
project(hullcap LANGUAGES CXX)
include(kernels/native/kernels.cmake)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

# From Python 3.12 on, one binary serves all later versions. Before that, nanobind ignores STABLE_ABI.
nanobind_add_module(_native STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS ${KERNEL_SOURCES})
add_vector_builds(_native)

install(TARGETS _native LIBRARY DESTINATION hullcap/kernels)
