cmake_minimum_required(VERSION 3.21...3.28)

# Given a VERSION, project() would also lend it to a parent project that has none.
project(hyh LANGUAGES C)

option(HYH_INSTALL "Add hyh's install rules" ${PROJECT_IS_TOP_LEVEL})
option(HYH_DEBUG "Build hyh unoptimized, with debug information and assertions" OFF)

include(cmake/Manifest.cmake)
include(cmake/CCompiler.cmake)
include(cmake/Rust.cmake)
include(cmake/Options.cmake)
include(cmake/Libraries.cmake)
if(HYH_INSTALL)
  include(cmake/Install.cmake)
endif()

# A parent project gets the two targets, and nothing below.
if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

include(cmake/Archive.cmake)

include(CTest)
if(BUILD_TESTING)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release)
  endif()
  if(NOT hyh_is_bare_metal)
    enable_language(CXX)
  endif()
  add_subdirectory(c_tests)
  add_subdirectory(c_tests/link)
  # The examples are in double, but for the firmware of examples/mpc.
  if(HYH_DOUBLE OR hyh_is_bare_metal)
    add_subdirectory(examples/mpc)
  endif()
  if(HYH_DOUBLE)
    add_subdirectory(examples/snippets)
    if(NOT hyh_is_bare_metal)
      add_subdirectory(examples/lagrangian)
      add_subdirectory(examples/least_squares)
    endif()
  endif()
endif()
