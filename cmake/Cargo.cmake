# Run with cmake -P. Has CARGO build the archive in TARGET_DIR, for TRIPLE if that is set, and copies it
# to OUTPUT. Cargo says where the archive is: that depends on its environment and configuration files.
if(TRIPLE)
  set(target --target "${TRIPLE}")
endif()

# Always optimised, since a host's debug build wants fast kernels too. An archive alone needs no linker.
execute_process(
  COMMAND "${CARGO}" rustc --release --locked --package fosls-ffi --crate-type staticlib ${target}
          --target-dir "${TARGET_DIR}" --message-format json-render-diagnostics
  OUTPUT_VARIABLE messages COMMAND_ERROR_IS_FATAL ANY)

string(REGEX MATCHALL "\"[^\"]*/libfosls\\.a\"" archives "${messages}")
list(LENGTH archives count)
if(NOT count EQUAL 1)
  message(FATAL_ERROR "Cargo built ${count} archives named libfosls.a. Choose one target with FOSLS_RUST_TARGET.")
endif()
string(JSON archive GET "[${archives}]" 0)
execute_process(COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${archive}" "${OUTPUT}" COMMAND_ERROR_IS_FATAL ANY)
