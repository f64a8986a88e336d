# cmake -S . -B build -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH="<fosls prefix>;<Mmg prefix>"
cmake_minimum_required(VERSION 3.20)
project(fosls_layers_examples CXX)

find_package(fosls REQUIRED)
find_package(Eigen3 REQUIRED)

add_executable(outflow outflow.cpp)
target_link_libraries(outflow PRIVATE fosls::fosls Eigen3::Eigen)

# PyPI's mmgpy has both in its site-packages, the library under lib64.
find_path(MMG_INCLUDE_DIR mmg/mmg2d/libmmg2d.h)
find_library(MMG_LIBRARY mmg2d PATH_SUFFIXES lib64)
if(MMG_INCLUDE_DIR AND MMG_LIBRARY)
  add_executable(mmg mmg.cpp)
  target_include_directories(mmg SYSTEM PRIVATE ${MMG_INCLUDE_DIR})
  target_link_libraries(mmg PRIVATE fosls::fosls Eigen3::Eigen ${MMG_LIBRARY})
else()
  message(WARNING "Mmg was not found, so its example is left out.")
endif()
