cmake_minimum_required(VERSION 3.20)
project(fosls_dealii_tests CXX)

add_subdirectory(../../examples/dealii example)

find_package(deal.II 9.4 REQUIRED)
find_package(fosls REQUIRED)
add_executable(adapter adapter.cpp)
deal_ii_setup_target(adapter)
target_link_libraries(adapter fosls::fosls)

# The time goes into compiling, not into running our part. These come after deal.II's own flags.
foreach(target adapter adaptive)
  target_compile_options(${target} PRIVATE -O0 -g0)
  # So that our headers must pass its warnings too.
  set_target_properties(${target} PROPERTIES NO_SYSTEM_FROM_IMPORTED ON)
endforeach()
