# Run with cmake -P. Copies the archive INPUT to OUTPUT as one object whose only global symbols are
# those of HEADER, so that Rust's runtime cannot clash with that of another library in the host.
file(READ "${HEADER}" header)
string(REGEX MATCHALL "fosls_[a-z0-9_]+\\(" roots "${header}")
list(TRANSFORM roots REPLACE "(.*)\\(" "--undefined=\\1")

set(object "${OUTPUT}.o")
file(REMOVE "${OUTPUT}")
execute_process(COMMAND "${LINKER}" -r --gc-sections --force-group-allocation ${roots} "${INPUT}" -o "${object}"
                RESULT_VARIABLE failed ERROR_QUIET)
if(NOT failed)
  execute_process(COMMAND "${OBJCOPY}" --wildcard --keep-global-symbol=fosls_* --strip-unneeded
                          --remove-section=.llvmbc --remove-section=.llvmcmd "${object}" RESULT_VARIABLE failed)
endif()
if(failed)
  message(STATUS "Without GNU ld and objcopy, libfosls.a keeps the symbols of Rust's runtime")
  configure_file("${INPUT}" "${OUTPUT}" COPYONLY)
else()
  execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
endif()
