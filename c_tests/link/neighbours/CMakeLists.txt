# The consumer's two programs, and four that link an installed hyh beside another Rust library: before it and after it,
# which RUSTC builds for RUST_TARGET with and without LTO.
cmake_minimum_required(VERSION 3.21)
project(neighbours LANGUAGES C)

add_subdirectory(../consumer consumer)
find_package(hyh REQUIRED)

foreach(lto off fat)
  set(neighbour "${PROJECT_BINARY_DIR}/neighbour_${lto}${CMAKE_STATIC_LIBRARY_SUFFIX}")
  execute_process(COMMAND "${RUSTC}" --edition=2024 --crate-type=staticlib -O -Clto=${lto} --target=${RUST_TARGET}
                          -o "${neighbour}" "${PROJECT_SOURCE_DIR}/../neighbour.rs" COMMAND_ERROR_IS_FATAL ANY)
  set(needs "$<$<BOOL:${WIN32}>:ntdll;userenv;ws2_32>")
  add_executable(hyh_first_lto_${lto} ../neighbour_user.c)
  target_link_libraries(hyh_first_lto_${lto} PRIVATE hyh::hyh_static "${neighbour}" "${needs}")
  add_executable(hyh_last_lto_${lto} ../neighbour_user.c)
  target_link_libraries(hyh_last_lto_${lto} PRIVATE "${neighbour}" hyh::hyh_static "${needs}")
endforeach()
