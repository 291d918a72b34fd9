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

stage_macos() {
  install_conda_tools
  make_macos_sdk
  # Not Rust's default, which is 11.0.
  build_for_user macos aarch64-apple-darwin -DBUILD_TESTING=OFF -DCMAKE_OSX_DEPLOYMENT_TARGET=12.3
}
