# A project of its own. Configure it with -DCMAKE_PREFIX_PATH=<where hyh is installed>.
cmake_minimum_required(VERSION 3.16)
project(hyh_ipm LANGUAGES C)

if(NOT TARGET hyh::hyh)
  find_package(hyh 0.1 REQUIRED)
endif()

add_executable(ipm constraint.c newton.c qp.c solver.c test/main.c test/problems.c test/verify.c)
target_compile_features(ipm PRIVATE c_std_11)
target_include_directories(ipm PRIVATE . ../common)
target_link_libraries(ipm PRIVATE hyh::hyh $<$<NOT:$<BOOL:${WIN32}>>:m>)

enable_testing()
add_test(NAME example_ipm COMMAND ipm)
