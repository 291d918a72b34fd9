# shellcheck shell=bash
# Links programs for macOS on arm64. Nothing here can run them, so the stage reads them.

source .ci/conda.sh

# Zig carries the headers of macOS, and the list of what its system library defines.
make_macos_sdk() {
  local zig=0.15.2
  export HYH_MACOS_SDK=${cache:?}/macos-sdk-$zig
  [ ! -d "$HYH_MACOS_SDK" ] || return 0
  local work=$HYH_MACOS_SDK.work library
  rm -rf "$work"
  build/linters/bin/pip install --quiet --only-binary :all: --target "$work" ziglang==$zig
  mkdir -p "$work/sdk/usr/lib"
  mv "$work/ziglang/lib/libc/include/any-macos-any" "$work/sdk/usr/include"
  for library in System c m; do
    cp "$work/ziglang/lib/libc/darwin/libSystem.tbd" "$work/sdk/usr/lib/lib$library.tbd"
  done
  mv "$work/sdk" "$HYH_MACOS_SDK"
  rm -r "$work"
}

# code_of SYMBOL FILE
code_of() {
  "${conda_root:?}/bin/llvm-objdump" --disassemble-symbols="$1" "$2"
}

stage_macos() {
  local bin=${conda_root:?}/bin lib=build/macos/prefix/lib user=build/macos/user debug file others
  install_conda_tools
  make_macos_sdk
  # Only the unoptimized library still refers to Rust's personality. The deployment target is not Rust's default of 11.0.
  for debug in ON OFF; do
    build_for_user macos aarch64-apple-darwin -DBUILD_TESTING=OFF -DHYH_DEBUG=$debug -DCMAKE_OSX_DEPLOYMENT_TARGET=12.3
  done

  for file in $lib/libhyh.{a,dylib}; do
    [[ $("$bin/llvm-otool" -l "$file") == *"minos 12.3"* ]] || fail "$file is not for the deployment target"
    others=$("$bin/llvm-nm" --no-llvm-bc --extern-only --defined-only --just-symbol-name "$file" |
      sed '/^_hyh_/d; /:$/d; /^$/d')
    [[ $others == "" || $others == _rust_eh_personality ]] || fail "$file also defines $others"
    [[ $("$bin/llvm-objdump" --disassemble "$file") =~ fsqrt[[:space:]]+d ]] || fail "$file takes roots in software"
  done
  [[ $("$bin/llvm-otool" -L $user/consumer/solver) == *@rpath/libhyh.0.dylib* ]] || fail "solver does not load hyh"
  [[ $(code_of _rust_eh_personality $user/consumer/solver_static) == *udf* ]] || fail "hyh's personality does not trap"
  for file in "$user"/hyh_*; do
    [[ $(code_of _rust_eh_personality "$file") == *ret* ]] || fail "in $file, the other library cannot catch a panic"
  done
}
