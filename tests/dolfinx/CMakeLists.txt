# With -DBASIX_WHEEL=<the directory of the Python package basix>, the test against that Basix and the
# FFCx beside it. Without, the test inside DOLFINx. One program cannot hold two versions of Basix.
cmake_minimum_required(VERSION 3.20)
project(fosls_dolfinx_tests LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)

find_package(fosls REQUIRED)
include(../../examples/dolfinx/Ffcx.cmake)

if(BASIX_WHEEL)
  find_package(Basix REQUIRED PATHS "${BASIX_WHEEL}" NO_DEFAULT_PATH)
  add_forms(forms forms.py)
  target_include_directories(forms SYSTEM PUBLIC "${BASIX_WHEEL}/../ffcx/codegeneration")
  add_executable(single_cell single_cell.cpp)
  target_link_libraries(single_cell PRIVATE forms Basix::basix fosls::fosls)
  # The wheel's libraries need each other, which only the older kind of run path passes on.
  target_link_options(single_cell PRIVATE "LINKER:--disable-new-dtags,-rpath,${BASIX_WHEEL}/../fenics_basix.libs")
else()
  find_package(DOLFINX REQUIRED)
  add_forms(forms forms.py)
  add_executable(assembly assembly.cpp)
  target_link_libraries(assembly PRIVATE forms dolfinx fosls::fosls)
endif()
