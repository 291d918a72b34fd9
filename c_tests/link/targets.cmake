# Prints the Rust target, the file names and the FPU for a compiler that need not be here. Its facts come as definitions.
cmake_minimum_required(VERSION 3.21)
include("${CMAKE_CURRENT_LIST_DIR}/../../cmake/RustTarget.cmake")

list(TRANSFORM MACROS PREPEND "#define ")
list(JOIN MACROS " \n" macros)
_hyh_guess_rust_target("${macros} " "${HOST}" target)
_hyh_name_libraries("${target}")
_hyh_match_fpu("${macros} " "${target}")
string(JOIN " " answer ${target} ${hyh_static_name} ${hyh_link_name} ${hyh_runtime_name} ${hyh_rust_cpu} ${hyh_fpu_features})
message("${answer}")
