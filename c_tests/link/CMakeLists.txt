# Tests of the package: each function test_NAME of the Python files here is the ctest link.NAME.

# Tells scripts/test and CI which instruction set hyh chooses.
add_executable(print_isa print_isa.c)
target_link_libraries(print_isa PRIVATE hyh::hyh)
set_target_properties(print_isa PROPERTIES RUNTIME_OUTPUT_DIRECTORY "$<1:${CMAKE_CURRENT_BINARY_DIR}>")

find_program(Python3_EXECUTABLE python3 NO_CMAKE_FIND_ROOT_PATH)
if(NOT Python3_EXECUTABLE OR NOT CMAKE_HOST_SYSTEM_NAME STREQUAL "Linux" OR NOT HYH_DOUBLE OR NOT HYH_FLOAT)
  add_test(NAME link COMMAND "${CMAKE_COMMAND}" -E echo "Skipped: needs Python, Linux and both precisions.")
  set_tests_properties(link PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
  return()
endif()

# What harness.py knows about this build.
set(settings "${CMAKE_CURRENT_BINARY_DIR}/settings.txt")
file(WRITE "${settings}" "")
foreach(name CMAKE_COMMAND CMAKE_CPACK_COMMAND CMAKE_CTEST_COMMAND
             CMAKE_CROSSCOMPILING_EMULATOR CMAKE_EXECUTABLE_SUFFIX CMAKE_GENERATOR CMAKE_INSTALL_LIBDIR
             CMAKE_MAKE_PROGRAM CMAKE_NM CMAKE_OBJDUMP CMAKE_READELF CMAKE_STRIP CMAKE_SYSTEM_PROCESSOR CMAKE_TOOLCHAIN_FILE
             HYH_AVX2 HYH_AVX512 HYH_CARGO HYH_DEBUG HYH_DOUBLE HYH_FLOAT HYH_INSTALL HYH_NEON HYH_RUSTC
             HYH_RUST_TARGET PROJECT_BINARY_DIR hyh_c_compiler hyh_has_shared hyh_machine_flags hyh_oldest_rust
             hyh_runtime_name hyh_rust_cpu hyh_rust_target hyh_system_libraries hyh_version)
  file(APPEND "${settings}" "${name}=${${name}}\n")
endforeach()

# The names of the tests that apply to this target, and of those that do not.
set(wanted ".")
set(unwanted "needs_no_other_dll|function_table")
if(NOT hyh_is_bare_metal)
  string(APPEND unwanted "|compile_options|^firmware")
endif()
if(CMAKE_CROSSCOMPILING)
  string(APPEND unwanted "|^native_(compiler|profile|processor)")
endif()
if(WIN32)
  set(wanted "find_package|add_subdirectory|^archive|static_(exports|beside|needs|keeps_function)")
  set(unwanted "^$")
elseif(NOT hyh_has_shared)
  set(wanted "find_package|add_subdirectory_ninja|^archive|static_exports|compile_options|^firmware")
elseif(NOT hyh_rust_target MATCHES "^x86_64-")
  string(APPEND unwanted "|other_pointers")
endif()

file(GLOB modules CONFIGURE_DEPENDS test_*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${modules})
foreach(module IN LISTS modules)
  file(STRINGS "${module}" definitions REGEX "^def test_")
  list(TRANSFORM definitions REPLACE "^def test_([a-z0-9_]+).*" "\\1" OUTPUT_VARIABLE names)
  list(FILTER names INCLUDE REGEX "${wanted}")
  list(FILTER names EXCLUDE REGEX "${unwanted}")
  foreach(name IN LISTS names)
    add_test(NAME link.${name}
      COMMAND "${Python3_EXECUTABLE}" -B "${CMAKE_CURRENT_SOURCE_DIR}/run.py" "${module}" test_${name})
    set_tests_properties(link.${name} PROPERTIES
      ENVIRONMENT "HYH_LINK_SETTINGS=${settings}" LABELS link SKIP_RETURN_CODE 77)
    # These compile the Rust sources once more.
    if(name MATCHES "fetch_content|debug_build|source_archive")
      set_tests_properties(link.${name} PROPERTIES LABELS "link;slow" COST 100)
    endif()
  endforeach()
endforeach()
