# The toolchain file of the stage macos, which installs these tools. The linker is Apple's: ld64.lld cannot merge objects.

set(tools "$ENV{HYH_CONDA_ROOT}/bin")
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_PROCESSOR arm64)
set(CMAKE_OSX_SYSROOT "$ENV{HYH_MACOS_SDK}" CACHE PATH "")
# CMake sets this only if it runs on macOS, and clears it after this file. So the file is read once more.
set(CMAKE_SHARED_LIBRARY_RUNTIME_C_FLAG -Wl,-rpath,)
set(CMAKE_USER_MAKE_RULES_OVERRIDE "${CMAKE_CURRENT_LIST_FILE}")
# Clang finds the linker by its target's name.
set(CMAKE_C_COMPILER "${tools}/clang")
set(CMAKE_C_COMPILER_TARGET arm64-apple-darwin20.0.0)
foreach(tool ar install_name_tool ranlib)
  string(TOUPPER ${tool} name)
  set(CMAKE_${name} "${tools}/${CMAKE_C_COMPILER_TARGET}-${tool}" CACHE FILEPATH "")
endforeach()
