# The library as C and C++ programs see it. Tests are named <folder>.<file>.<precision>.<instruction set>.
#
#   interface/  the header, and the choice of instruction set
#   answers/    every function against an independent answer
#   realtime/   the promises on memory, stack, threads, floating-point modes and sizes
#   firmware/   the sizes and the speed on a microcontroller
#   jobs/       the workload that most of realtime/ runs, each test under other conditions
#   support/    checks, guarded memory, test data, reference algebra, and a file for each system
#
# The label `memcheck` marks the tests that are worth running under valgrind, and `slow` those that take
# minutes under an emulator.

include(CheckCXXSymbolExists)
include(CheckIncludeFile)
include(Registration.cmake)

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 14)
set(CMAKE_CXX_EXTENSIONS OFF)
if(NOT MSVC)
  add_compile_options(-Wall -Wextra -Wpedantic)
endif()

# add_header_test(NAME SOURCE [DEFINITION])
function(add_header_test name source)
  add_executable(test_${name} interface/${source})
  target_compile_definitions(test_${name} PRIVATE ${ARGN})
  target_compile_options(test_${name} PRIVATE "$<IF:$<BOOL:${MSVC}>,/WX,-Werror>")
  target_link_libraries(test_${name} PRIVATE hyh::hyh)
  # As a system header, which is the default for an imported target, it would never draw a warning.
  set_target_properties(test_${name} PROPERTIES NO_SYSTEM_FROM_IMPORTED ON CXX_STANDARD 11)
  add_test(NAME interface.${name} COMMAND test_${name})
endfunction()

add_header_test(header_c99 header.c)
add_header_test(header_c99_after_complex header.c AFTER_COMPLEX)
if(hyh_is_bare_metal)
  set(system bare_metal)
else()
  add_header_test(header_cxx11 header.cpp)
  add_header_test(header_cxx11_after_complex header.cpp AFTER_COMPLEX)
  if(WIN32)
    set(system windows)
  else()
    set(system posix)
    find_package(Threads REQUIRED)
  endif()
endif()

add_library(test_check STATIC support/check.c support/stack_use.c support/${system}.c)
target_include_directories(test_check PUBLIC support)
target_compile_definitions(test_check PRIVATE SKIP_STATUS=${skip_status}
  PUBLIC _DEFAULT_SOURCE HAS_BOTH_PRECISIONS=$<AND:$<BOOL:${HYH_DOUBLE}>,$<BOOL:${HYH_FLOAT}>>)
target_link_libraries(test_check PUBLIC hyh::hyh $<TARGET_NAME_IF_EXISTS:Threads::Threads> $<$<NOT:$<BOOL:${WIN32}>>:m>)

foreach(precision IN LISTS hyh_precisions)
  add_library(test_support_${precision} STATIC
    support/matrix.c support/placement.c support/problem.c support/qp_problem.c support/random.c
    support/reference.c
    jobs/chol.c jobs/householder.c jobs/jobs.c jobs/loading.c jobs/qp.c jobs/riccati.c jobs/stack_limit.c
    jobs/update_data.c)
  target_include_directories(test_support_${precision} PUBLIC jobs "${PROJECT_SOURCE_DIR}/examples/common")
  target_link_libraries(test_support_${precision} PUBLIC test_check)
  target_compile_definitions(test_support_${precision} PUBLIC $<$<STREQUAL:${precision},float>:TEST_F32>)
endforeach()

add_suite(answers/householder.c MEMCHECK)
add_suite(answers/chol.c MEMCHECK)
add_suite(answers/riccati.c MEMCHECK)
add_suite(answers/qp.c MEMCHECK)
add_suite(answers/qp_arguments.c MEMCHECK)

if(hyh_is_bare_metal)
  add_subdirectory(firmware)
  return()
endif()

add_executable(test_isa_choice interface/isa_choice.c)
target_link_libraries(test_isa_choice PRIVATE test_check)
list(JOIN hyh_instruction_sets "," built)
target_compile_definitions(test_isa_choice PRIVATE "BUILT_INSTRUCTION_SETS=\"${built}\"")
add_test(NAME interface.isa_choice.default COMMAND test_isa_choice)
foreach(name avx512 avx2 neon portable unknown portable2)
  add_test(NAME interface.isa_choice.${name} COMMAND test_isa_choice)
  set_tests_properties(interface.isa_choice.${name} PROPERTIES ENVIRONMENT HYH_ISA=${name})
endforeach()

# musl-gcc has no twin for C++, and one program cannot mix musl with glibc.
if(hyh_rust_target MATCHES "-musl")
  check_cxx_symbol_exists(__GLIBC__ cstdlib CXX_HAS_OTHER_LIBC)
endif()
find_package(Eigen3 QUIET NO_MODULE)
if(CXX_HAS_OTHER_LIBC)
  add_skipped_test(answers.eigen "the C++ compiler is not for musl")
elseif(TARGET Eigen3::Eigen)
  add_suite(answers/eigen.cpp MEMCHECK LIBRARIES Eigen3::Eigen)
  # Optimizing Eigen would take longer than building all the other tests.
  set_source_files_properties(answers/eigen.cpp PROPERTIES COMPILE_OPTIONS "$<IF:$<BOOL:${MSVC}>,/Od,-O0>")
else()
  add_skipped_test(answers.eigen "Eigen is not installed")
endif()

add_suite(realtime/addresses.c MEMCHECK)
add_suite(realtime/allocation.c)
add_suite(realtime/fact_memory.c MEMCHECK)
add_suite(realtime/float_modes.c)
add_suite(realtime/guard_pages.c)
if(CMAKE_SIZEOF_VOID_P EQUAL 8)
  add_suite(realtime/huge_strides.c)
endif()
add_suite(realtime/qp_memory.c MEMCHECK)
add_suite(realtime/sizes.c)
add_suite(realtime/threads.c)

if(HYH_DEBUG)
  add_skipped_test(realtime.stack "the limit is for the optimized library")
else()
  add_suite(realtime/stack.c)
  add_suite(realtime/stack_largest.c SLOW)
endif()

find_program(VALGRIND_EXECUTABLE valgrind)
mark_as_advanced(VALGRIND_EXECUTABLE)
# Only where the compiler looks by itself: another folder may also hold the headers of another C library.
check_include_file(valgrind/callgrind.h HAS_CALLGRIND_HEADER)
if(CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
  add_skipped_test(realtime.operation_count "valgrind runs only native programs")
elseif(NOT VALGRIND_EXECUTABLE OR NOT HAS_CALLGRIND_HEADER)
  add_skipped_test(realtime.operation_count "valgrind is not installed for this compiler")
else()
  add_suite(realtime/operation_count.c CALLGRIND)
endif()
