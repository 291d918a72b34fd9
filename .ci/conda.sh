# shellcheck shell=bash
# What the stages macos and msvc share: Clang, Apple's linker and Rust from conda-forge, and the build of a user's project.

conda_root=${cache:?}/conda

# Installs them into the cache, which takes 3 GB.
install_conda_tools() {
  local packages=(
    {rust,rust-std-aarch64-apple-darwin,rust-std-x86_64-pc-windows-msvc}"=1.93.1"
    {clang,lld,llvm-tools}"=21.1.8" ld64_osx-arm64=956.6 cctools_osx-arm64=1030.6.3
  )
  [ "$(cat "$conda_root/packages.txt" 2>/dev/null)" != "${packages[*]}" ] || return 0
  have micromamba || fail "the stages macos and msvc get their compilers with micromamba, which is not on the PATH"
  rm -rf "$conda_root"
  micromamba create --quiet --yes --prefix "$conda_root" --override-channels --channel conda-forge "${packages[@]}"
  echo "${packages[*]}" >"$conda_root/packages.txt"
}

# build_for_user NAME TARGET [OPTION...]: with the toolchain file .ci/NAME.cmake, builds hyh with the fewest kernels in
# build/NAME/hyh, and installs it. Then builds a user's project on that, in build/NAME/user.
build_for_user() {
  local folder=$PWD/build/$1 target=$2 options=(--toolchain "$PWD/.ci/$1.cmake" "${@:3}")
  export HYH_CONDA_ROOT=$conda_root
  build_project . "$folder/hyh" "${options[@]}" -DHYH_RUSTC="$conda_root/bin/rustc" -DHYH_{FLOAT,AVX512,AVX2,NEON}=OFF
  [ -d "$folder/hyh/cargo/$target" ] || fail "hyh was not built for $target"
  rm -rf "$folder/prefix" "$folder/user"
  cmake --install "$folder/hyh" --prefix "$folder/prefix"
  build_project c_tests/link/neighbours "$folder/user" "${options[@]}" --no-warn-unused-cli \
    -DCMAKE_PREFIX_PATH="$folder/prefix" -DRUSTC="$conda_root/bin/rustc" -DRUST_TARGET="$target"
}
