# A project of its own. Configure it with -DCMAKE_PREFIX_PATH=<where hyh is installed>.
cmake_minimum_required(VERSION 3.16)
project(hyh_mpc LANGUAGES C)

if(NOT TARGET hyh::hyh)
  find_package(hyh 0.1 REQUIRED)
endif()

add_executable(mpc clock.c closed_loop.c controller.c quadcopter.c reference.c)
target_compile_features(mpc PRIVATE c_std_11)
target_link_libraries(mpc PRIVATE hyh::hyh $<$<NOT:$<BOOL:${WIN32}>>:m>)

if(CMAKE_SYSTEM_NAME MATCHES "^Generic")
  target_sources(mpc PRIVATE firmware.c)
  target_include_directories(mpc PRIVATE ../common)
  target_compile_definitions(mpc PRIVATE MPC_FIRMWARE)
  # Firmware computes in float, unless hyh is built without it.
  if(HYH_FLOAT OR NOT DEFINED HYH_FLOAT)
    target_compile_definitions(mpc PRIVATE MPC_FLOAT)
  endif()
else()
  target_sources(mpc PRIVATE main.c masses.c)
endif()

enable_testing()
add_test(NAME example_mpc COMMAND mpc)
