# add_forms(TARGET FILE.py): a library of what FFCx generates from a UFL file. It must be the FFCx that
# belongs to the DOLFINx or Basix in use: set FFCX if that is not the first on the path.
find_program(FFCX ffcx REQUIRED)

function(add_forms target file)
  get_filename_component(file "${file}" ABSOLUTE)
  get_filename_component(name "${file}" NAME_WE)
  add_custom_command(OUTPUT ${name}.c ${name}.h COMMAND "${FFCX}" "${file}" DEPENDS "${file}" VERBATIM)
  add_library(${target} STATIC ${name}.c)
  target_compile_options(${target} PRIVATE -w)
  target_include_directories(${target} SYSTEM PUBLIC "${CMAKE_CURRENT_BINARY_DIR}")
  if(TARGET dolfinx)  # for ufcx.h
    target_include_directories(${target} PRIVATE "$<TARGET_PROPERTY:dolfinx,INTERFACE_INCLUDE_DIRECTORIES>")
  endif()
endfunction()
