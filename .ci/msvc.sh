# shellcheck shell=bash
# Builds for MSVC's ABI with clang-cl and lld-link, and runs the programs under Wine.

source .ci/conda.sh

# Microsoft's headers and libraries may not be passed on, so MinGW's stand in. They lead to the same DLLs.
make_msvc_sdk() (
  local ci=$PWD/.ci mingw=/usr/x86_64-w64-mingw32/lib name
  PATH=${conda_root:?}/bin:$PATH
  mkdir -p "$1"
  cd "$1" || exit
  # MinGW's headers are written for GCC, and its libraries have no stack cookies.
  echo "--no-default-config /imsvc/usr/share/mingw-w64/include /D_UCRT /clang:-fgnuc-version=4.2.1 /GS-" >flags.txt
  for name in advapi32 comdlg32 dbghelp gdi32 kernel32 ntdll ole32 oleaut32 shell32 ucrt user32 userenv uuid winspool ws2_32; do
    ln -sf "$mingw/lib$name.a" $name.lib
  done
  ln -sf "$mingw/libmoldname.a" oldnames.lib

  # MinGW has its own versions of these, and so imports none from the DLL.
  printf '%s\n' "LIBRARY ucrtbase.dll" EXPORTS cos exp ldexp pow sin sqrt >math.def
  llvm-dlltool --machine i386:x86-64 --input-def math.def --output-lib math.lib
  # The constants in MinGW's fenv.h suit only its own functions.
  llvm-ar x "$mingw/libmingwex.a" lib64_libmingwex_a-{fegetround,fesetround,feclearexcept}.o
  llvm-ar x "$(x86_64-w64-mingw32-gcc -print-libgcc-file-name)" _chkstk_ms.o
  llvm-objcopy --redefine-sym ___chkstk_ms=__chkstk _chkstk_ms.o
  clang-cl @flags.txt /c /Zl /W4 /WX -- "$ci/msvc_runtime.c"
  llvm-lib /out:msvcrt.lib msvc_runtime.obj ./*.o math.lib
)

stage_msvc() {
  local folder=$PWD/build/msvc program
  install_conda_tools
  export HYH_MSVC_SDK=$folder/sdk
  make_msvc_sdk "$HYH_MSVC_SDK"
  start_wine
  # To clang-cl, -Wall means every warning that there is. Eigen would need a C++ library.
  CFLAGS="/W3 /WX" CXXFLAGS="/W3 /WX" build_for_user msvc x86_64-pc-windows-msvc -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON
  run_ctest "$folder/hyh" --exclude-regex '^link'

  # A build without CMake.
  local flags
  read -ra flags < <(PKG_CONFIG_PATH=$folder/prefix/lib/pkgconfig pkg-config --msvc-syntax --libs hyh)
  "$conda_root/bin/lld-link" "/libpath:$HYH_MSVC_SDK" "${flags[@]}" "/out:$folder/user/by_pkg_config.exe" \
    "$folder/user/consumer/CMakeFiles/solver.dir/main.c.obj"

  for program in "$folder"/user/{consumer/solver{,_static},hyh_{first,last}_lto_{off,fat},by_pkg_config}.exe; do
    wine "$program" || fail "$program has failed"
  done
}
