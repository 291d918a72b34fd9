# Installs the header, the libraries, and CMake and pkg-config files that survive a move of the prefix.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(FILES include/hyh.h TYPE INCLUDE)
install(FILES "${hyh_library_dir}/${hyh_static_name}" TYPE LIB)
if(hyh_has_shared)
  install(FILES "${hyh_library_dir}/${hyh_link_name}" TYPE LIB)
  if(WIN32)
    install(PROGRAMS "${hyh_library_dir}/${hyh_runtime_name}" TYPE BIN)
  else()
    install(PROGRAMS "${hyh_library_dir}/${hyh_runtime_name}" TYPE LIB)
  endif()
endif()
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/hyh")

# Out of the build folder's top, where find_package would mistake them for an installed package.
set(staging "${PROJECT_BINARY_DIR}/CMakeFiles/package")

set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/hyh")
configure_package_config_file(cmake/hyhConfig.cmake.in "${staging}/hyhConfig.cmake"
  INSTALL_DESTINATION "${config_dir}"
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR
  NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file("${staging}/hyhConfigVersion.cmake"
  VERSION "${hyh_version}" COMPATIBILITY SameMajorVersion)
install(FILES "${staging}/hyhConfig.cmake" "${staging}/hyhConfigVersion.cmake"
              "${PROJECT_BINARY_DIR}/hyhTargets.cmake" cmake/hyhCopyDll.cmake
        DESTINATION "${config_dir}")

# cmake_path(APPEND) keeps an absolute folder as it is, and distributions do pass those.
set(pc_dir "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
if(IS_ABSOLUTE "${pc_dir}")
  set(pc_prefix "${CMAKE_INSTALL_PREFIX}")
else()
  file(RELATIVE_PATH up "/prefix/${pc_dir}" "/prefix")
  string(REGEX REPLACE "/$" "" pc_prefix "\${pcfiledir}/${up}")
endif()
set(pc_includedir "")
set(pc_libdir "")
cmake_path(APPEND pc_includedir "\${prefix}" "${CMAKE_INSTALL_INCLUDEDIR}")
cmake_path(APPEND pc_libdir "\${prefix}" "${CMAKE_INSTALL_LIBDIR}")
list(JOIN hyh_system_libraries " " pc_system_libraries)
configure_file(cmake/hyh.pc.in "${staging}/hyh.pc" @ONLY)
install(FILES "${staging}/hyh.pc" DESTINATION "${pc_dir}")
