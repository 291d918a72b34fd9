# shellcheck shell=bash
# Crates outside the project that depend on hyh, as its Rust users' do.

# new_dependent NAME SOURCE FEATURE: writes the manifest of build/NAME. SOURCE says where hyh comes from.
new_dependent() {
  rm -rf "build/$1"
  mkdir -p "build/$1/src"
  cat >"build/$1/Cargo.toml" <<MANIFEST
[package]
name = "$1"
edition = "2024"

# One precision and one set of kernels make the shortest build.
[dependencies]
hyh = { $2, features = ["$3", "only-portable"] }

[profile.dev]
panic = "abort"

[profile.dev.package.hyh]
opt-level = 1
debug-assertions = false

[workspace]
MANIFEST
}

# Runs the Rust example on the last commit, fetched by its git URL.
run_rust_example() {
  new_dependent controller "git = \"file://$PWD\", rev = \"$(git rev-parse HEAD)\"" no-float
  cp examples/controller.rs build/controller/src/main.rs
  cargo run --manifest-path build/controller/Cargo.toml --target-dir build/controller/target
}

# build_rust_firmware TARGET RUSTC: links hyh with a panic handler of its user's own, and with no allocator.
build_rust_firmware() {
  new_dependent firmware "path = \"$PWD\"" no-double
  cp .ci/firmware.rs build/firmware/src/lib.rs
  RUSTC=$2 cargo rustc --manifest-path build/firmware/Cargo.toml --target-dir build/firmware/target \
    --target "$1" --crate-type staticlib -- -D warnings
}
