# A project of its own. Configure it with -DCMAKE_PREFIX_PATH=<where hyh is installed>.
cmake_minimum_required(VERSION 3.16)
project(hyh_lagrangian LANGUAGES C)

if(NOT TARGET hyh::hyh)
  find_package(hyh 0.1 REQUIRED)
endif()

add_executable(lagrangian line_search.c main.c solver.c)
target_compile_features(lagrangian PRIVATE c_std_99)
target_link_libraries(lagrangian PRIVATE hyh::hyh $<$<NOT:$<BOOL:${WIN32}>>:m>)

enable_testing()
add_test(NAME example_lagrangian COMMAND lagrangian)
