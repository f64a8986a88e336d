# Has Cargo build libfosls.a. Defines the target fosls_archive, and the variables fosls_archive,
# fosls_installed_archive and fosls_system_libraries.

if(WIN32)
  message(FATAL_ERROR "This package is for Unix. On Windows, run `cargo build --release -p fosls-ffi`.")
endif()

if(DEFINED ENV{CARGO_TARGET_DIR})
  file(REAL_PATH "$ENV{CARGO_TARGET_DIR}" fosls_target_dir)
else()
  set(fosls_target_dir "${PROJECT_BINARY_DIR}/cargo")
endif()
set(FOSLS_CARGO_TARGET_DIR "${fosls_target_dir}" CACHE PATH "Where Cargo builds")
set(FOSLS_PREBUILT_ARCHIVE "" CACHE FILEPATH "A libfosls.a built from these sources, to use instead of running Cargo")
set(FOSLS_RUST_TARGET "$ENV{CARGO_BUILD_TARGET}" CACHE STRING "The Rust target triple, or empty for Cargo's default")

if(FOSLS_PREBUILT_ARCHIVE)
  set(fosls_cargo_archive "${FOSLS_PREBUILT_ARCHIVE}")
  add_custom_target(fosls_cargo)
else()
  find_program(FOSLS_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
  if(NOT FOSLS_CARGO)
    message(FATAL_ERROR "fosls is written in Rust, and cargo was not found. Install it, or set FOSLS_CARGO.")
  endif()
  set(fosls_rust_target "${FOSLS_RUST_TARGET}")
  if(CMAKE_CROSSCOMPILING AND NOT fosls_rust_target)
    if(NOT CMAKE_LIBRARY_ARCHITECTURE MATCHES "^(aarch64|x86_64|powerpc64le)-(linux-gnu|linux-musl)$")
      message(FATAL_ERROR "For this cross build, set FOSLS_RUST_TARGET to one of `rustc --print target-list`.")
    endif()
    set(fosls_rust_target "${CMAKE_MATCH_1}-unknown-${CMAKE_MATCH_2}")
  endif()
  set(fosls_cargo_archive "${PROJECT_BINARY_DIR}/libfosls-unsealed.a")
  add_custom_target(fosls_cargo
    COMMAND "${CMAKE_COMMAND}" "-DCARGO=${FOSLS_CARGO}" "-DTARGET_DIR=${FOSLS_CARGO_TARGET_DIR}"
            "-DTRIPLE=${fosls_rust_target}" "-DOUTPUT=${fosls_cargo_archive}" -P "${CMAKE_CURRENT_LIST_DIR}/Cargo.cmake"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    BYPRODUCTS "${fosls_cargo_archive}"
    USES_TERMINAL VERBATIM)
endif()

# Gold, mold and older lld cannot seal, so the compiler's GNU ld stands in for them.
execute_process(COMMAND "${CMAKE_C_COMPILER}" -print-prog-name=ld.bfd
                OUTPUT_VARIABLE fosls_gnu_linker OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)

set(fosls_archive "${PROJECT_BINARY_DIR}/libfosls.a")
add_custom_command(OUTPUT "${fosls_archive}"
  COMMAND "${CMAKE_COMMAND}" "-DINPUT=${fosls_cargo_archive}" "-DOUTPUT=${fosls_archive}"
          "-DHEADER=${PROJECT_SOURCE_DIR}/include/fosls.h" "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}"
          "-DGNU_LINKER=${fosls_gnu_linker}" "-DAR=${CMAKE_AR}" -P "${CMAKE_CURRENT_LIST_DIR}/Seal.cmake"
  DEPENDS fosls_cargo "${fosls_cargo_archive}" VERBATIM)
add_custom_target(fosls_archive ALL DEPENDS "${fosls_archive}")

if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  set(fosls_installed_archive "${CMAKE_INSTALL_LIBDIR}/libfosls.a")
else()
  set(fosls_installed_archive "$<INSTALL_PREFIX>/${CMAKE_INSTALL_LIBDIR}/libfosls.a")
endif()

# What Rust's standard library needs beside libc.
set(fosls_system_libraries pthread ${CMAKE_DL_LIBS} m)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  list(APPEND fosls_system_libraries rt util)
endif()
