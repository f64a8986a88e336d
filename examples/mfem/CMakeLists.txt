# cmake -S . -B build -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH="<fosls prefix>;<MFEM prefix>"
cmake_minimum_required(VERSION 3.20)
project(fosls_mfem_example CXX)

find_package(fosls REQUIRED)
find_package(Eigen3 REQUIRED)
# Not find_package: the config in MFEM's wheel on PyPI names the directories where it was built.
find_path(MFEM_INCLUDE_DIR mfem.hpp REQUIRED)
find_library(MFEM_LIBRARY mfem REQUIRED)

add_library(solve STATIC solve.cpp)
target_include_directories(solve SYSTEM PUBLIC ${MFEM_INCLUDE_DIR})
target_link_libraries(solve PUBLIC fosls::fosls ${MFEM_LIBRARY} PRIVATE Eigen3::Eigen)

foreach(example adaptive outflow)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} solve)
endforeach()
