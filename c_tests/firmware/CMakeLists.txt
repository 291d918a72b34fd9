# What the manual says of microcontrollers.

include_directories("${PROJECT_SOURCE_DIR}/examples/common")
add_suite(firmware/static_size.c)

if(NOT HYH_FLOAT OR HYH_DEBUG OR NOT hyh_rust_target STREQUAL "thumbv7em-none-eabihf")
  return()
endif()

add_executable(test_budget budget.c textbook.c with_hyh.c)
target_link_libraries(test_budget PRIVATE test_support_float)
# As firmware is usually built. Strict C would forbid the compiler to fuse the textbook's products and sums.
target_compile_options(test_budget PRIVATE -O2 -ffp-contract=fast -fno-math-errno)
add_test(NAME firmware.budget COMMAND test_budget)
set_tests_properties(firmware.budget PROPERTIES SKIP_RETURN_CODE ${skip_status})

add_executable(test_flash flash.c with_hyh.c)
target_link_libraries(test_flash PRIVATE hyh::hyh)
target_compile_options(test_flash PRIVATE -O2)
string(REPLACE "-nm" "-size" size_tool "${CMAKE_NM}")
add_test(NAME firmware.flash
  COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=$<TARGET_FILE:test_flash>" "-DLIBRARY=$<TARGET_FILE:hyh::hyh>"
          "-DSIZE=${size_tool}" "-DNM=${CMAKE_NM}" -P "${CMAKE_CURRENT_SOURCE_DIR}/CheckFlash.cmake")
