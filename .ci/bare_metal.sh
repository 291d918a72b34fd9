# shellcheck shell=bash
# The crate for 64-bit processors without an operating system.

# run_without_system TARGET COMPILER [EMULATOR...]: links hyh for that target into Linux programs, and runs them. They
# pass hyh no real number by value, which is all that the calling conventions differ in.
run_without_system() {
  local folder=build/bare-metal
  find_rustc_for "$1"
  RUSTC=${cross_rustc:?} cargo rustc --locked --package hyh --profile check --target "$1" --target-dir $folder -- -D warnings
  RUSTC=$cross_rustc cargo rustc --locked --package hyh-c --release --target "$1" --target-dir $folder \
    --crate-type staticlib --features hyh-rust/no-std,hyh-rust/no-float
  "$2" -static -Iinclude c_tests/link/consumer/main.c "$folder/$1/release/libhyh.a" -o $folder/solver
  "${@:3}" $folder/solver
  "$2" -static -Iinclude c_tests/link/print_isa.c "$folder/$1/release/libhyh.a" -o $folder/print_isa
  [ "$("${@:3}" $folder/print_isa)" = portable ] || fail "$1 does not get the portable kernels"
}

stage_bare_metal() {
  # It has no SSE.
  run_without_system x86_64-unknown-none gcc
  run_without_system aarch64-unknown-none aarch64-linux-gnu-gcc qemu-aarch64
}
