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

if(FOSLS_PREBUILT_ARCHIVE)
  set(fosls_cargo_archive "${FOSLS_PREBUILT_ARCHIVE}")
  add_custom_target(fosls_cargo)
else()
  find_program(FOSLS_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
  if(NOT FOSLS_CARGO)
    message(FATAL_ERROR "fosls is written in Rust, and cargo was not found. Install it, or set FOSLS_CARGO.")
  endif()
  # Always optimised: a host's debug build wants fast kernels too.
  set(fosls_cargo_archive "${FOSLS_CARGO_TARGET_DIR}/release/libfosls.a")
  add_custom_target(fosls_cargo
    COMMAND "${FOSLS_CARGO}" build --release --locked --package fosls-ffi --target-dir "${FOSLS_CARGO_TARGET_DIR}"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    BYPRODUCTS "${fosls_cargo_archive}"
    USES_TERMINAL VERBATIM)
endif()

set(fosls_archive "${PROJECT_BINARY_DIR}/libfosls.a")
add_custom_command(OUTPUT "${fosls_archive}"
  COMMAND "${CMAKE_COMMAND}" "-DINPUT=${fosls_cargo_archive}" "-DOUTPUT=${fosls_archive}"
          "-DHEADER=${PROJECT_SOURCE_DIR}/include/fosls.h" "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}"
          "-DAR=${CMAKE_AR}" -P "${CMAKE_CURRENT_LIST_DIR}/Seal.cmake"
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
