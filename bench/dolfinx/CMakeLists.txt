cmake_minimum_required(VERSION 3.20)
project(fosls_dolfinx_benchmark LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)

find_package(DOLFINX REQUIRED)
include(../../examples/dolfinx/Ffcx.cmake)

add_forms(forms forms.py)
target_compile_options(forms PRIVATE -O3 -march=native -ffast-math)
add_executable(assembly assembly.cpp)
target_include_directories(assembly PRIVATE ../../include)
target_link_libraries(assembly PRIVATE forms dolfinx "${FOSLS_LIBRARY}")
