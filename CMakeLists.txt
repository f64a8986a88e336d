# libfosls as a CMake package. Cargo builds the archive; the shared library is linked from it.
#
#   fosls::fosls    fosls::shared if BUILD_SHARED_LIBS is on, or else fosls::static
cmake_minimum_required(VERSION 3.20)

file(STRINGS Cargo.toml fosls_version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" fosls_version "${fosls_version}")
project(fosls VERSION ${fosls_version} LANGUAGES C
        DESCRIPTION "Least-squares finite element kernels for convection-diffusion-reaction")

# The ABI only ever grows, whatever the version. tests/c/abi.txt holds it to that.
set(fosls_soversion 0)

include(GNUInstallDirs)
include(cmake/Archive.cmake)

add_library(fosls_static INTERFACE)
add_dependencies(fosls_static fosls_archive)
target_link_libraries(fosls_static INTERFACE
  "$<BUILD_INTERFACE:${fosls_archive}>"
  "$<INSTALL_INTERFACE:${fosls_installed_archive}>"
  ${fosls_system_libraries})

add_library(fosls_shared SHARED cmake/shared.c)
add_dependencies(fosls_shared fosls_archive)
set_target_properties(fosls_shared PROPERTIES
  OUTPUT_NAME fosls VERSION ${PROJECT_VERSION} SOVERSION ${fosls_soversion} LINK_DEPENDS "${fosls_archive}")
if(APPLE)
  target_link_options(fosls_shared PRIVATE
    "LINKER:-force_load,${fosls_archive}" "LINKER:-exported_symbol,_fosls_*" LINKER:-dead_strip)
else()
  target_link_options(fosls_shared PRIVATE
    "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map" LINKER:--gc-sections LINKER:--strip-debug)
  target_link_libraries(fosls_shared PRIVATE -Wl,--whole-archive "${fosls_archive}" -Wl,--no-whole-archive)
endif()
target_link_libraries(fosls_shared PRIVATE ${fosls_system_libraries})

foreach(kind static shared)
  add_library(fosls::${kind} ALIAS fosls_${kind})
  set_target_properties(fosls_${kind} PROPERTIES EXPORT_NAME ${kind})
  target_include_directories(fosls_${kind} INTERFACE
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
  target_compile_features(fosls_${kind} INTERFACE cxx_std_17)
endforeach()
if(BUILD_SHARED_LIBS)
  add_library(fosls::fosls ALIAS fosls_shared)
else()
  add_library(fosls::fosls ALIAS fosls_static)
endif()

include(cmake/Install.cmake)
