# Run with cmake -P. Copies the archive INPUT to OUTPUT as one object whose only global symbols are
# those of HEADER, so that Rust's runtime cannot clash with that of another library in the host.
file(READ "${HEADER}" header)
string(REGEX MATCHALL "fosls_[a-z0-9_]+\\(" roots "${header}")
list(TRANSFORM roots REPLACE "(.*)\\(" "--undefined=\\1")

set(object "${OUTPUT}.o")
file(REMOVE "${OUTPUT}")
foreach(linker IN ITEMS "${LINKER}" "${GNU_LINKER}")
  execute_process(COMMAND "${linker}" -r --gc-sections --force-group-allocation ${roots} "${INPUT}" -o "${object}"
                  RESULT_VARIABLE failed ERROR_VARIABLE complaint)
  if(NOT failed)
    break()
  endif()
  string(APPEND complaints "${linker}: ${failed}\n${complaint}")
endforeach()
if(NOT failed)
  execute_process(COMMAND "${OBJCOPY}" --wildcard --keep-global-symbol=fosls_* --strip-unneeded
                          --remove-section=.llvmbc --remove-section=.llvmcmd "${object}" RESULT_VARIABLE failed)
endif()
if(failed)
  message(WARNING "Sealing takes GNU ld and objcopy, and has failed. libfosls.a keeps the symbols of Rust's runtime, "
                  "which may clash with those of another Rust library. The shared library has none.\n${complaints}")
  configure_file("${INPUT}" "${OUTPUT}" COPYONLY)
else()
  execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
endif()
