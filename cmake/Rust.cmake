# Finds cargo and rustc, and sets
#   hyh_rust_target       the Rust target that matches the C compiler
#   hyh_rust_cpu          a processor with the C compiler's FPU, if that target lacks it
#   hyh_fpu_features      Cargo's features for that FPU
#   hyh_is_foreign        whether the target differs from the one that rustc runs on
#   hyh_is_bare_metal     whether it has no operating system
#   hyh_has_shared        whether Rust builds shared libraries for it
#   hyh_system_libraries  what a program needs beside the static library

include("${CMAKE_CURRENT_LIST_DIR}/RustTarget.cmake")

set(HYH_RUST_TARGET "" CACHE STRING "Rust target to build hyh for; empty to follow the C compiler")

# Runs a tool in the source folder, as the build does: rustup picks a toolchain by folder.
function(_hyh_require_version tool path)
  string(TOUPPER "HYH_${tool}" option)
  set(need "hyh is written in Rust, and needs ${tool} ${hyh_oldest_rust} or newer")
  execute_process(COMMAND "${path}" --version WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
                  OUTPUT_VARIABLE banner ERROR_VARIABLE errors)
  if(NOT banner MATCHES "^${tool} ([0-9.]+)")
    message(FATAL_ERROR "${need}, but no working ${tool} was found. "
                        "Install Rust (https://rustup.rs), or set ${option} to its path.\n${errors}")
  elseif(CMAKE_MATCH_1 VERSION_LESS hyh_oldest_rust)
    message(FATAL_ERROR "${need}, but ${path} is ${CMAKE_MATCH_1}. "
                        "Run `rustup update`, or set ${option} to the path of a newer one.")
  endif()
endfunction()

# Runs rustc for the target, on an empty crate, and gives all that it prints.
function(_hyh_probe result)
  set(probe "${PROJECT_BINARY_DIR}/CMakeFiles/probe")
  if(hyh_is_bare_metal)
    file(WRITE "${probe}/empty.rs" "#![no_std] #[panic_handler] fn stop(_: &core::panic::PanicInfo) -> ! { loop {} }")
  else()
    file(WRITE "${probe}/empty.rs" "")
  endif()
  execute_process(
    COMMAND "${HYH_RUSTC}" --target "${hyh_rust_target}" --color never --out-dir "${probe}" ${ARGN} "${probe}/empty.rs"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE output ERROR_VARIABLE output)
  file(REMOVE_RECURSE "${probe}")
  set(${result} "${output}" PARENT_SCOPE)
endfunction()

# Rust's standard library refers to an unwinder. Most C compilers link one unasked, but `zig cc` does not.
function(_hyh_lacks_unwinder result)
  set(program "${PROJECT_BINARY_DIR}/CMakeFiles/unwinder")
  file(WRITE "${program}.c" "void _Unwind_Resume(void *);\nint main(void) { _Unwind_Resume(0); }\n")
  set(link ${hyh_c_compiler} ${hyh_machine_flags} "${program}.c" -o "${program}")
  set(${result} FALSE PARENT_SCOPE)
  execute_process(COMMAND ${link} RESULT_VARIABLE fails_without OUTPUT_QUIET ERROR_QUIET)
  if(fails_without)
    execute_process(COMMAND ${link} -lunwind RESULT_VARIABLE fails_with OUTPUT_QUIET ERROR_QUIET)
    if(NOT fails_with)
      set(${result} TRUE PARENT_SCOPE)
    endif()
  endif()
endfunction()

# hyh needs at most what Rust's standard library needs, so an empty crate gives the answer before any build.
function(_hyh_find_system_libraries result)
  _hyh_probe(notes --crate-type staticlib --print native-static-libs)
  if(notes MATCHES "(^|\n)error")
    message(FATAL_ERROR "${HYH_RUSTC} cannot build for ${hyh_rust_target}. "
                        "Try `rustup target add ${hyh_rust_target}`.\n${notes}")
  endif()
  string(REGEX MATCH "native-static-libs: ([^\r\n]*)" line "${notes}")
  separate_arguments(libraries UNIX_COMMAND "${CMAKE_MATCH_1}")
  # The C compiler adds its own runtime, in the variant that suits the program: naming it here
  # would break -static, and MSVC's debug runtime.
  list(FILTER libraries EXCLUDE REGEX "^(-lc|-lgcc_s|-lunwind|-lSystem|/defaultlib:.*|msvcrt.*)$")
  list(REMOVE_DUPLICATES libraries)
  if(hyh_rust_target MATCHES "-linux-")
    _hyh_lacks_unwinder(lacks_unwinder)
    if(lacks_unwinder)
      list(APPEND libraries -lunwind)
    endif()
  endif()
  set(${result} "${libraries}" PARENT_SCOPE)
endfunction()

# Rust's own types would not match those of the header.
function(_hyh_require_pointer_size)
  _hyh_probe(facts --print cfg)
  math(EXPR bits "8 * ${CMAKE_SIZEOF_VOID_P}")
  if(NOT facts MATCHES "target_pointer_width=\"${bits}\"")
    message(FATAL_ERROR "The C compiler has ${bits}-bit pointers, but the Rust target ${hyh_rust_target} does not. "
                        "Set HYH_RUST_TARGET to one that matches it.")
  endif()
endfunction()

find_program(HYH_CARGO cargo PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin"
             NO_CMAKE_SYSTEM_PATH NO_CMAKE_FIND_ROOT_PATH DOC "The cargo that builds hyh")
_hyh_require_version(cargo "${HYH_CARGO}")

get_filename_component(hyh_cargo_folder "${HYH_CARGO}" DIRECTORY)
find_program(HYH_RUSTC NAMES $ENV{RUSTC} rustc HINTS "${hyh_cargo_folder}"
             NO_CMAKE_FIND_ROOT_PATH DOC "The rustc that builds hyh")
_hyh_require_version(rustc "${HYH_RUSTC}")

execute_process(COMMAND "${HYH_RUSTC}" --print host-tuple WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
                OUTPUT_VARIABLE hyh_host OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(hyh_rust_target "${HYH_RUST_TARGET}")
_hyh_compiler_macros(hyh_macros)
if(NOT hyh_rust_target)
  _hyh_guess_rust_target("${hyh_macros}" "${hyh_host}" hyh_rust_target)
endif()
_hyh_match_fpu("${hyh_macros}" "${hyh_rust_target}")
string(COMPARE NOTEQUAL "${hyh_rust_target}" "${hyh_host}" hyh_is_foreign)

set(hyh_is_bare_metal FALSE)
if(hyh_rust_target MATCHES "-none(-|$)")
  set(hyh_is_bare_metal TRUE)
  if(hyh_rust_target MATCHES "^(x86_64|aarch64)")
    message(FATAL_ERROR "On x86-64 and aarch64, CMake builds hyh only for an operating system, which ${hyh_rust_target} "
                        "lacks. Depend on the crate with Cargo instead.")
  endif()
endif()
_hyh_find_system_libraries(hyh_system_libraries)
if(CMAKE_SIZEOF_VOID_P)
  _hyh_require_pointer_size()
endif()

_hyh_probe(hyh_file_names --crate-type cdylib --print file-names)
set(hyh_has_shared TRUE)
if(hyh_file_names MATCHES "unsupported crate type")
  set(hyh_has_shared FALSE)
endif()
_hyh_name_libraries("${hyh_rust_target}")
message(STATUS "hyh ${hyh_version} for ${hyh_rust_target}, built by ${HYH_CARGO}")
