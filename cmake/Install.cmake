# Installs the libraries, the headers, the CMake config and fosls.pc. The tree can be moved afterwards.
include(CMakePackageConfigHelpers)

set(fosls_config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/fosls")
install(TARGETS fosls_static fosls_shared EXPORT fosls-targets)
install(FILES "${fosls_archive}" TYPE LIB RENAME libfosls.a)
install(DIRECTORY include/ TYPE INCLUDE)
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/fosls")
install(EXPORT fosls-targets NAMESPACE fosls:: DESTINATION "${fosls_config_dir}")
write_basic_package_version_file(fosls-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/fosls-config.cmake "${PROJECT_BINARY_DIR}/fosls-config-version.cmake"
        DESTINATION "${fosls_config_dir}")

# `cmake --install --prefix` comes after this file is written, so its paths start from its own place.
file(RELATIVE_PATH fosls_pc_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH fosls_pc_libdir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_LIBDIR}")
file(RELATIVE_PATH fosls_pc_includedir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
string(REGEX REPLACE "/$" "" fosls_pc_prefix "${fosls_pc_prefix}")
list(JOIN fosls_system_libraries " -l" fosls_pc_private)
configure_file(cmake/fosls.pc.in fosls.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/fosls.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
