# cmake -S . -B build -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH=<fosls prefix>
cmake_minimum_required(VERSION 3.20)
project(fosls_eigen_example CXX)

find_package(fosls REQUIRED)
find_package(Eigen3 REQUIRED)

add_executable(adaptive adaptive.cpp)
target_link_libraries(adaptive PRIVATE fosls::fosls Eigen3::Eigen)
