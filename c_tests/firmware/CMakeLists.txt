# What the manual says of microcontrollers.

include_directories("${PROJECT_SOURCE_DIR}/examples/common")
add_suite(firmware/static_size.c)

if(HYH_DEBUG OR NOT hyh_rust_target MATCHES "^thumb")
  return()
endif()

foreach(precision IN LISTS hyh_precisions)
  add_executable(test_budget_${precision} budget.c instructions.c textbook.c with_hyh.c)
  target_link_libraries(test_budget_${precision} PRIVATE test_support_${precision})
  # As firmware is usually built. Strict C would forbid the compiler to fuse the textbook's products and sums.
  target_compile_options(test_budget_${precision} PRIVATE -O2 -ffp-contract=fast -fno-math-errno)
  add_test(NAME firmware.budget.${precision} COMMAND test_budget_${precision})
  set_tests_properties(firmware.budget.${precision} PROPERTIES SKIP_RETURN_CODE ${skip_status})
endforeach()

# The remaining limits are for float on the Cortex-M4 of the manual.
if(NOT HYH_FLOAT OR NOT hyh_rust_target STREQUAL "thumbv7em-none-eabihf" OR hyh_rust_cpu)
  return()
endif()

# add_flash_test(NAME KIB SOURCE...)
function(add_flash_test name kib)
  add_executable(test_${name} ${ARGN})
  target_link_libraries(test_${name} PRIVATE hyh::hyh)
  target_compile_options(test_${name} PRIVATE -O2)
  string(REPLACE "-nm" "-size" size_tool "${CMAKE_NM}")
  add_test(NAME firmware.${name}
    COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=$<TARGET_FILE:test_${name}>" "-DLIBRARY=$<TARGET_FILE:hyh::hyh>" -DKIB=${kib}
            "-DSIZE=${size_tool}" "-DNM=${CMAKE_NM}" -P "${CMAKE_CURRENT_SOURCE_DIR}/CheckFlash.cmake")
endfunction()

add_flash_test(flash 64 flash.c with_hyh.c)
target_include_directories(test_flash PRIVATE ../support)
target_compile_definitions(test_flash PRIVATE TEST_F32)

# The QP solver, as the quadcopter of examples/mpc uses it.
set(mpc "${PROJECT_SOURCE_DIR}/examples/mpc")
add_library(test_quadcopter STATIC "${mpc}/controller.c" "${mpc}/quadcopter.c" "${mpc}/reference.c")
target_include_directories(test_quadcopter PUBLIC "${PROJECT_SOURCE_DIR}/examples")
target_compile_definitions(test_quadcopter PUBLIC MPC_FIRMWARE MPC_FLOAT)
target_compile_options(test_quadcopter PRIVATE -O2)
target_link_libraries(test_quadcopter PUBLIC hyh::hyh m)

add_flash_test(qp_flash 128 qp_flash.c)
target_link_libraries(test_qp_flash PRIVATE test_quadcopter)

add_executable(test_qp_budget qp_budget.c instructions.c)
target_link_libraries(test_qp_budget PRIVATE test_quadcopter test_check)
add_test(NAME firmware.qp_budget COMMAND test_qp_budget)
set_tests_properties(firmware.qp_budget PROPERTIES SKIP_RETURN_CODE ${skip_status})
