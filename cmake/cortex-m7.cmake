# A toolchain file for a Cortex-M7 whose FPU computes in float and double. ctest runs under QEMU.

set(mps2_board mps2-an500)
set(CMAKE_C_FLAGS_INIT "-mthumb -mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16")
include("${CMAKE_CURRENT_LIST_DIR}/mps2.cmake")
