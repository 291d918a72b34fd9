# The options that leave kernels out. Sets
#   hyh_precisions        those that are built, of double and float
#   hyh_instruction_sets  those that are built for this target, best first
#   hyh_features          the same as Cargo's features

option(HYH_DOUBLE "Build the functions for double" ON)
option(HYH_FLOAT "Build the functions for float" ON)
option(HYH_AVX512 "Build the AVX-512 kernels, on x86-64" ON)
option(HYH_AVX2 "Build the AVX2 kernels, on x86-64" ON)
option(HYH_NEON "Build the NEON kernels, on aarch64" ON)

set(hyh_precisions "")
set(hyh_features "")
foreach(precision double float)
  string(TOUPPER "HYH_${precision}" option)
  if(${option})
    list(APPEND hyh_precisions ${precision})
  else()
    list(APPEND hyh_features no-${precision})
  endif()
endforeach()
if(NOT hyh_precisions)
  message(FATAL_ERROR "HYH_DOUBLE and HYH_FLOAT are both off, which leaves nothing of hyh to build.")
endif()

set(hyh_instruction_sets "")
if(hyh_rust_target MATCHES "^x86_64")
  set(hyh_instruction_sets avx512 avx2)
elseif(hyh_rust_target MATCHES "^(aarch64|arm64)")
  set(hyh_instruction_sets neon)
endif()
foreach(isa IN LISTS hyh_instruction_sets)
  string(TOUPPER "HYH_${isa}" option)
  if(NOT ${option})
    list(REMOVE_ITEM hyh_instruction_sets ${isa})
  endif()
endforeach()
# The portable kernels stay, so that the library runs on every processor of its target.
list(APPEND hyh_instruction_sets portable)
list(TRANSFORM hyh_instruction_sets PREPEND only- OUTPUT_VARIABLE isa_features)
list(APPEND hyh_features ${isa_features})
