# What the toolchain files for a Cortex-M share: the GNU Arm compiler with newlib, and one of Arm's MPS2 boards under
# QEMU. They set mps2_board and CMAKE_C_FLAGS_INIT. Only programs are linked for the board: the library suits any chip
# with that processor.

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_CXX_COMPILER arm-none-eabi-g++)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_CXX_FLAGS_INIT "${CMAKE_C_FLAGS_INIT}")

string(JOIN " " CMAKE_EXE_LINKER_FLAGS_INIT --specs=rdimon.specs
       -x c "\"${CMAKE_CURRENT_LIST_DIR}/mps2-start.c\"" -x none
       -Wl,--section-start=.vectors=0,--undefined=vector_table,--gc-sections,-z,noexecstack)
# With -icount, the board's clock counts instructions.
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-system-arm -machine ${mps2_board} -icount shift=0 -semihosting
    -display none -monitor none -serial none -nic none -kernel)
