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

  # MinGW has these functions in a library of its own, which clang-cl's programs cannot use.
  printf '%s\n' "LIBRARY ucrtbase.dll" EXPORTS exp ldexp pow sqrt >math.def
  llvm-dlltool --machine i386:x86-64 --input-def math.def --output-lib math.lib
  llvm-ar x "$(x86_64-w64-mingw32-gcc -print-libgcc-file-name)" _chkstk_ms.o
  llvm-objcopy --redefine-sym ___chkstk_ms=__chkstk _chkstk_ms.o
  clang-cl @flags.txt /c /Zl /W4 /WX -- "$ci/msvc_runtime.c"
  llvm-lib /out:msvcrt.lib msvc_runtime.obj _chkstk_ms.o math.lib
)

stage_msvc() {
  local folder=$PWD/build/msvc program
  install_conda_tools
  export HYH_MSVC_SDK=$folder/sdk
  make_msvc_sdk "$HYH_MSVC_SDK"
  start_wine
  # To clang-cl, -Wall means every warning that there is.
  CFLAGS="/W3 /WX" CXXFLAGS="/W3 /WX" build_for_user msvc x86_64-pc-windows-msvc
}
