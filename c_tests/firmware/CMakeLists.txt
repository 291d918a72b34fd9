# What the manual says of microcontrollers.

include_directories("${PROJECT_SOURCE_DIR}/examples/common")
add_suite(firmware/static_size.c)

if(HYH_DEBUG OR NOT hyh_rust_target MATCHES "^thumb")
  return()
endif()

foreach(precision IN LISTS hyh_precisions)
  add_executable(test_budget_${precision} budget.c textbook.c with_hyh.c)
  target_link_libraries(test_budget_${precision} PRIVATE test_support_${precision})
  # As firmware is usually built. Strict C would forbid the compiler to fuse the textbook's products and sums.
  target_compile_options(test_budget_${precision} PRIVATE -O2 -ffp-contract=fast -fno-math-errno)
  add_test(NAME firmware.budget.${precision} COMMAND test_budget_${precision})
  set_tests_properties(firmware.budget.${precision} PROPERTIES SKIP_RETURN_CODE ${skip_status})
endforeach()

# The limit on flash is for float on the Cortex-M4 of the manual.
if(NOT HYH_FLOAT OR NOT hyh_rust_target STREQUAL "thumbv7em-none-eabihf" OR hyh_rust_cpu)
  return()
endif()

add_executable(test_flash flash.c with_hyh.c)
target_include_directories(test_flash PRIVATE ../support)
target_compile_definitions(test_flash PRIVATE TEST_F32)
target_link_libraries(test_flash PRIVATE hyh::hyh)
target_compile_options(test_flash PRIVATE -O2)
string(REPLACE "-nm" "-size" size_tool "${CMAKE_NM}")
add_test(NAME firmware.flash
  COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=$<TARGET_FILE:test_flash>" "-DLIBRARY=$<TARGET_FILE:hyh::hyh>"
          "-DSIZE=${size_tool}" "-DNM=${CMAKE_NM}" -P "${CMAKE_CURRENT_SOURCE_DIR}/CheckFlash.cmake")
