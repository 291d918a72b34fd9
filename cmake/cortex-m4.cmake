# A toolchain file for a Cortex-M4 with its FPU, with the GNU Arm compiler and newlib. The library suits any such chip.
# Programs are linked for the board mps2-an386, and ctest runs them under QEMU.

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_CXX_COMPILER arm-none-eabi-g++)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_C_FLAGS_INIT "-mthumb -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16")
set(CMAKE_CXX_FLAGS_INIT "${CMAKE_C_FLAGS_INIT}")

string(JOIN " " CMAKE_EXE_LINKER_FLAGS_INIT --specs=rdimon.specs
       -x c "\"${CMAKE_CURRENT_LIST_DIR}/mps2-start.c\"" -x none
       -Wl,--section-start=.vectors=0,--undefined=vector_table,--gc-sections,-z,noexecstack)
# With -icount, the board's clock counts instructions.
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-system-arm -machine mps2-an386 -icount shift=0 -semihosting
    -display none -monitor none -serial none -nic none -kernel)
