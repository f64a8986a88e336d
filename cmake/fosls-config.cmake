# fosls::fosls is fosls::shared if BUILD_SHARED_LIBS is on, or else fosls::static.
include("${CMAKE_CURRENT_LIST_DIR}/fosls-targets.cmake")

if(NOT TARGET fosls::fosls)
  add_library(fosls::fosls INTERFACE IMPORTED)
  if(BUILD_SHARED_LIBS)
    target_link_libraries(fosls::fosls INTERFACE fosls::shared)
  else()
    target_link_libraries(fosls::fosls INTERFACE fosls::static)
  endif()
endif()
