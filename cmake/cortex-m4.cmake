# A toolchain file for a Cortex-M4 whose FPU computes in float. ctest runs under QEMU.

set(mps2_board mps2-an386)
set(CMAKE_C_FLAGS_INIT "-mthumb -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16")
include("${CMAKE_CURRENT_LIST_DIR}/mps2.cmake")
