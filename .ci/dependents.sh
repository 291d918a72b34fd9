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

# make_snapshot NAME: commits the tracked files, as they are now, to a new repository in build/NAME. This checkout may be shallow.
make_snapshot() {
  local repository=$PWD/build/$1
  rm -rf "$repository"
  git init --quiet "$repository"
  git ls-files -z | xargs -0 cp --parents --target-directory "$repository"
  git -C "$repository" add --all
  git -C "$repository" -c user.name=CI -c user.email=ci@example.invalid commit --quiet --no-gpg-sign --message Snapshot
}

# Runs the Rust example, with hyh fetched by a git URL.
run_rust_example() {
  make_snapshot crate-snapshot
  new_dependent controller "git = \"file://$PWD/build/crate-snapshot\"" no-float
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
