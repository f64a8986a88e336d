cmake_minimum_required(VERSION 3.20)
project(fosls_mfem_tests CXX)

add_subdirectory(../../examples/mfem example)

find_package(Python 3.11 REQUIRED)
file(GLOB solves ${PROJECT_SOURCE_DIR}/../data/solves/*.toml)
add_custom_command(OUTPUT cases.inc DEPENDS cases.py ${solves}
  COMMAND Python::Interpreter ${PROJECT_SOURCE_DIR}/cases.py cases.inc ${solves})

add_executable(adapter adapter.cpp cases.inc)
target_include_directories(adapter PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(adapter solve)

add_executable(linear linear.cpp)
target_link_libraries(linear solve)
