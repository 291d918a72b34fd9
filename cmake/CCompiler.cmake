# How to call the C compiler outside CMake's own rules. Sets
#   hyh_c_compiler       its command, which may have several words, as in `ccache gcc` or `zig cc`
#   hyh_machine_flags    what makes it link for the machine that it compiles for
#   hyh_ar, hyh_objcopy  the binutils for that machine

separate_arguments(hyh_c_compiler NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1}")
list(PREPEND hyh_c_compiler "${CMAKE_C_COMPILER}")

# CMake finds a cross compiler's tools by the start of its name, and so behind a launcher finds those of this machine.
function(_hyh_find_tool name found_by_cmake)
  set(path "")
  if(hyh_c_compiler MATCHES ";" AND CMAKE_CROSSCOMPILING AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
    execute_process(COMMAND ${hyh_c_compiler} -print-prog-name=${name} OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
  if(NOT IS_ABSOLUTE "${path}")
    set(path "${found_by_cmake}")
  endif()
  set(hyh_${name} "${path}" PARENT_SCOPE)
endfunction()
_hyh_find_tool(ar "${CMAKE_AR}")
_hyh_find_tool(objcopy "${CMAKE_OBJCOPY}")

separate_arguments(hyh_machine_flags NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
if(CMAKE_SYSTEM_NAME MATCHES "^Generic")
  # Firmware often names its processor by add_compile_options.
  get_directory_property(hyh_inherited_options COMPILE_OPTIONS)
  string(GENEX_STRIP "${hyh_inherited_options}" hyh_inherited_options)
  list(APPEND hyh_machine_flags ${hyh_inherited_options})
endif()
string(REGEX REPLACE "(^|;)-target;" "\\1--target=" hyh_machine_flags "${hyh_machine_flags}")
list(FILTER hyh_machine_flags INCLUDE REGEX "^(-m[^l]|--sysroot=|--target=|--gcc-toolchain=)")
if(CMAKE_SYSROOT)
  list(APPEND hyh_machine_flags "--sysroot=${CMAKE_SYSROOT}")
endif()
if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILER_ID MATCHES "Clang")
  list(APPEND hyh_machine_flags "--target=${CMAKE_C_COMPILER_TARGET}")
endif()

if(APPLE AND CMAKE_OSX_ARCHITECTURES MATCHES ";")
  message(FATAL_ERROR "hyh builds for one processor at a time, but CMAKE_OSX_ARCHITECTURES names several. For a universal "
                      "binary, build and install hyh for each, join the libraries with `lipo -create`, and use "
                      "find_package(hyh). The commands are in ${PROJECT_SOURCE_DIR}/docs/building.md, under \"macOS\".")
elseif(APPLE AND CMAKE_OSX_ARCHITECTURES)
  list(APPEND hyh_machine_flags -arch "${CMAKE_OSX_ARCHITECTURES}")
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Darwin" AND CMAKE_OSX_DEPLOYMENT_TARGET)
  list(APPEND hyh_machine_flags "-mmacosx-version-min=${CMAKE_OSX_DEPLOYMENT_TARGET}")
endif()
if(APPLE AND IS_DIRECTORY "${CMAKE_OSX_SYSROOT}")
  list(APPEND hyh_machine_flags "-isysroot${CMAKE_OSX_SYSROOT}")
endif()
