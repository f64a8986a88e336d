cmake_minimum_required(VERSION 3.20)
project(fosls_dolfinx_example LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)

find_package(DOLFINX REQUIRED)
find_package(fosls REQUIRED)
include(Ffcx.cmake)

add_forms(space space.py)
add_executable(adaptive adaptive.cpp)
target_link_libraries(adaptive PRIVATE space dolfinx fosls::fosls)
