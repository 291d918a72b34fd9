# Builds the libraries into hyh_library_dir, and defines hyh::hyh and hyh::hyh_static.

include("${CMAKE_CURRENT_LIST_DIR}/Linker.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/StaticLibrary.cmake")

# How the static library keeps Rust's symbols to itself. Mostly it is sealed, as StaticLibrary.cmake tells.
set(can_seal TRUE)
set(lto false)
if(hyh_rust_target MATCHES "-msvc$")
  # No linker for this ABI merges objects, but rustc's LTO does, and leaves no other symbol if there is no standard library.
  set(can_seal FALSE)
  set(lto true)
  list(APPEND hyh_features no-std)
  set(hyh_system_libraries "")
elseif(APPLE)
  # Apple's linker cannot seal Rust's standard library. Nor does it drop unused code and bitcode there, which LTO does.
  set(lto [["thin"]])
  list(APPEND hyh_features no-std)
  set(hyh_system_libraries "")
elseif(hyh_rust_target STREQUAL "x86_64-pc-windows-gnu" AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
  # Of the linkers for Windows, only MinGW's can merge objects, and not those of Rust's standard library.
  list(APPEND hyh_features no-std)
  set(hyh_system_libraries "")
elseif(WIN32)
  set(can_seal FALSE)
elseif(hyh_is_bare_metal OR hyh_rust_target MATCHES "^x86_64-.*-musl$")
  # With musl, the standard library would need an unwinder, which musl-gcc lacks.
  list(APPEND hyh_features no-std)
endif()

# The build type has no say: a solver that is being debugged still wants fast kernels.
if(HYH_DEBUG)
  set(cargo_profile unoptimized)
elseif(hyh_is_bare_metal)
  set(cargo_profile firmware)
else()
  set(cargo_profile library)
endif()
set(cargo_dir "${PROJECT_BINARY_DIR}/cargo")
set(cargo_output "${cargo_dir}/${hyh_rust_target}/${cargo_profile}")

set(crate_types staticlib)
set(cargo_files "${cargo_output}/${hyh_static_name}")
if(hyh_has_shared)
  string(APPEND crate_types ",cdylib")
  list(APPEND cargo_files "${cargo_output}/${hyh_link_name}")
  if(WIN32)
    list(APPEND cargo_files "${cargo_output}/${hyh_runtime_name}")
  endif()
endif()

set(code_flags "")
if(hyh_rust_cpu)
  list(APPEND code_flags "-Ctarget-cpu=${hyh_rust_cpu}")
  list(APPEND hyh_features ${hyh_fpu_features})
endif()

if(cargo_profile STREQUAL "firmware")
  # Less unrolling saves flash. Rust's own levels for size would take 60% more instructions.
  list(APPEND code_flags -Cllvm-args=-unroll-runtime=false -Cllvm-args=-unroll-allow-partial=false)
endif()

configure_file("${CMAKE_CURRENT_LIST_DIR}/workspace.toml.in" crate/Cargo.toml @ONLY)
foreach(file Cargo.toml build.rs lib.rs)
  configure_file(c_library/${file} crate/c_library/${file} COPYONLY)
endforeach()
list(TRANSFORM hyh_features PREPEND hyh-rust/ OUTPUT_VARIABLE features)
list(JOIN features "," features)

set(cargo_environment "RUSTC=${HYH_RUSTC}")
if(CMAKE_SYSTEM_NAME STREQUAL "Darwin" AND CMAKE_OSX_DEPLOYMENT_TARGET)
  list(APPEND cargo_environment "MACOSX_DEPLOYMENT_TARGET=${CMAKE_OSX_DEPLOYMENT_TARGET}")
endif()
if(APPLE AND IS_DIRECTORY "${CMAKE_OSX_SYSROOT}")
  list(APPEND cargo_environment "SDKROOT=${CMAKE_OSX_SYSROOT}")
endif()
_hyh_linker_flags(linker_flags)
set(cargo_command "${HYH_CARGO}" rustc --lib --offline --manifest-path "${PROJECT_BINARY_DIR}/crate/c_library/Cargo.toml"
                  --profile ${cargo_profile} --crate-type ${crate_types} --features "${features}"
                  --target "${hyh_rust_target}" --target-dir "${cargo_dir}" -- ${linker_flags})
configure_file("${CMAKE_CURRENT_LIST_DIR}/cargo.cmake.in" crate/cargo.cmake @ONLY)

# Runs in every build, since only cargo knows what is stale.
add_custom_target(hyh_cargo
  COMMAND "${CMAKE_COMMAND}" -P "${PROJECT_BINARY_DIR}/crate/cargo.cmake"
  BYPRODUCTS ${cargo_files}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building hyh with cargo"
  USES_TERMINAL VERBATIM)

set(hyh_library_dir "${PROJECT_BINARY_DIR}/lib")
file(MAKE_DIRECTORY "${hyh_library_dir}")
# Changes with the profile, the target and the features, whose files may be older than the last copies.
set(origin "${PROJECT_BINARY_DIR}/CMakeFiles/library-origin.txt")
file(CONFIGURE OUTPUT "${origin}" CONTENT "${cargo_output} ${features}")

set(libraries "")
macro(_hyh_copy_library from to)
  add_custom_command(OUTPUT "${hyh_library_dir}/${to}"
    COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_output}/${from}" "${hyh_library_dir}/${to}"
    DEPENDS "${cargo_output}/${from}" "${origin}"
    VERBATIM)
  list(APPEND libraries "${hyh_library_dir}/${to}")
endmacro()

if(hyh_has_shared AND WIN32)
  _hyh_copy_library(${hyh_link_name} ${hyh_link_name})
  _hyh_copy_library(${hyh_runtime_name} ${hyh_runtime_name})
elseif(hyh_has_shared)
  _hyh_copy_library(${hyh_link_name} ${hyh_runtime_name})
  if(NOT hyh_link_name STREQUAL hyh_runtime_name)
    file(CREATE_LINK "${hyh_runtime_name}" "${hyh_library_dir}/${hyh_link_name}" SYMBOLIC)
  endif()
endif()

if(can_seal)
  _hyh_seal_static_library("${cargo_output}/${hyh_static_name}" "${hyh_library_dir}/${hyh_static_name}" "${origin}")
  list(APPEND libraries "${hyh_library_dir}/${hyh_static_name}")
else()
  _hyh_copy_library(${hyh_static_name} ${hyh_static_name})
endif()
add_custom_target(hyh_libraries ALL DEPENDS ${libraries})
add_dependencies(hyh_libraries hyh_cargo)

configure_file("${CMAKE_CURRENT_LIST_DIR}/hyhTargets.cmake.in" hyhTargets.cmake @ONLY)
configure_file("${CMAKE_CURRENT_LIST_DIR}/hyhCopyDll.cmake" hyhCopyDll.cmake COPYONLY)
include("${PROJECT_BINARY_DIR}/hyhTargets.cmake")
_hyh_add_targets("${PROJECT_SOURCE_DIR}/include" "${hyh_library_dir}" "${hyh_library_dir}" GLOBAL)
add_dependencies(hyh::hyh hyh_libraries)
add_dependencies(hyh::hyh_static hyh_libraries)
