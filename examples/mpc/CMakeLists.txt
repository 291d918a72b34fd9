# A project of its own. Configure it with -DCMAKE_PREFIX_PATH=<where hyh is installed>.
cmake_minimum_required(VERSION 3.16)
project(hyh_mpc LANGUAGES C)

if(NOT TARGET hyh::hyh)
  find_package(hyh 0.1 REQUIRED)
endif()

set(main main.c)
if(CMAKE_SYSTEM_NAME MATCHES "^Generic")
  set(main firmware.c)
endif()

add_executable(mpc ${main} clock.c closed_loop.c line_search.c problems.c reference.c solver.c trajectory.c)
target_compile_features(mpc PRIVATE c_std_11)
target_include_directories(mpc PRIVATE ../common)
target_link_libraries(mpc PRIVATE hyh::hyh $<$<NOT:$<BOOL:${WIN32}>>:m>)

enable_testing()
add_test(NAME example_mpc COMMAND mpc)
