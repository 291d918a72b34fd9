# shellcheck shell=bash
# Rust for other targets where rustup cannot fetch them. Debian's compiler is unpacked into a cache, so that it does not
# displace the usual one.

cache=${XDG_CACHE_HOME:-$HOME/.cache}/hyh-ci
debian_root=$cache/debian-rust

# Unpacks Debian's rustc, the sources of its standard library, and that library for this machine and for ARM Linux.
unpack_debian_rust() {
  local root=$debian_root
  [ ! -x "$root/rustc" ] || return 0

  rm -rf "$root"
  mkdir -p "$root/apt/lists/partial"
  # With package lists of its own, apt sees other architectures without a change to the system.
  local apt=(-o "Dir::State::Lists=$root/apt/lists" -o "Dir::Cache=$root/apt"
    -o APT::Architectures::=amd64 -o APT::Architectures::=arm64 -o APT::Architectures::=armhf)
  dependency() {
    apt-cache "${apt[@]}" depends "$1" |
      awk -v prefix="$2" '$1 == "Depends:" && index($2, prefix) == 1 && !seen++ { print $2 }'
  }
  apt-get "${apt[@]}" update -qq
  local std llvm deb
  std=$(dependency libstd-rust-web-dev libstd-rust-web-)
  llvm=$(dependency "$std" libllvm)
  (cd "$root/apt" && apt-get "${apt[@]}" download -qq rustc-web rust-web-src "$llvm" \
    libstd-rust-web-dev{,:arm64,:armhf} "$std"{,:arm64,:armhf})
  for deb in "$root"/apt/*.deb; do
    dpkg --extract "$deb" "$root"
  done
  rm -r "$root/apt"

  cat >"$root/rustc" <<WRAPPER
#!/bin/sh
export LD_LIBRARY_PATH="$root/usr/lib/x86_64-linux-gnu:$root/usr/lib"
exec "$root/usr/bin/rustc" --sysroot "$root/usr" "\$@"
WRAPPER
  chmod +x "$root/rustc"
}

# compile_standard_library TARGET: for a target that Debian has no package for.
compile_standard_library() {
  local target=$1 crates=std,panic_abort
  local sources=$debian_root/usr/lib/rustlib/src/rust/library work=$debian_root/work
  [[ $target != *-none* ]] || crates=core

  # Cargo compiles it on the way to an empty crate. Debian's compiler accepts it only with Debian's metadata.
  rm -rf "$work"
  mkdir -p "$work/src" "$work/lib"
  printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >"$work/Cargo.toml"
  echo '#![no_std]' >"$work/src/lib.rs"
  RUSTC=$debian_root/rustc RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes __CARGO_DEFAULT_LIB_METADATA=debian \
    cargo build --quiet --release --offline -Zbuild-std=$crates --target "$target" \
    --manifest-path "$work/Cargo.toml" --target-dir "$work" \
    --config 'source.crates-io.replace-with="debian"' --config "source.debian.directory=\"$sources/vendor\""
  rm "$work/$target"/release/deps/libempty-*
  mv "$work/$target"/release/deps/*.{rlib,rmeta} "$work/lib"

  if [[ $target == *-windows-gnu ]]; then
    for object in rsbegin rsend; do
      RUSTC_BOOTSTRAP=1 "$debian_root/rustc" --target "$target" --emit obj -o "$work/lib/$object.o" \
        "$sources/rtstartup/$object.rs"
    done
  fi
  mkdir -p "$debian_root/usr/lib/rustlib/$target"
  mv "$work/lib" "$debian_root/usr/lib/rustlib/$target"
  rm -r "$work"
}

# Sets cross_rustc to a compiler that has the standard library for that target: the usual one if it does.
find_rustc_for() {
  cross_rustc=$(command -v rustc)
  [ ! -d "$(rustc --print target-libdir --target "$1")" ] || return 0
  unpack_debian_rust
  export cross_rustc=$debian_root/rustc
  [ -d "$debian_root/usr/lib/rustlib/$1/lib" ] || compile_standard_library "$1"
}

# Starts Wine in a folder of its own, with no desktop and no debugger. It stops when this shell ends.
start_wine() {
  export WINEPREFIX=$cache/wine WINEDEBUG=-all,err+module WINEDLLOVERRIDES=mscoree,mshtml,winedbg.exe=
  mkdir -p "$WINEPREFIX"
  stop_wine
  # Debian's server exits with its last program, so the next test could connect to one that is shutting down.
  wineserver --persistent
  trap stop_wine EXIT
  # Wine's services start here, since they would keep the output of the first test open.
  wine wineboot
  # Rust's standard library takes random bytes from a DLL that Wine 8 lacks.
  x86_64-w64-mingw32-gcc -shared .ci/process_prng.c -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
}

stop_wine() {
  # It fails if no server runs.
  wineserver --kill || true
  wineserver --wait
}
