# cmake -S . -B build -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH=<fosls prefix>
cmake_minimum_required(VERSION 3.20)
project(fosls_dealii_example CXX)

find_package(deal.II 9.4 REQUIRED)
find_package(fosls REQUIRED)

add_executable(adaptive adaptive.cpp)
deal_ii_setup_target(adaptive)
target_link_libraries(adaptive fosls::fosls)
