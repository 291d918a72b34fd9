# shellcheck shell=bash
# Installs what .ci/run needs beyond Rust, gcc and Python.

install_debian_packages() {
  local package missing=() sudo=()
  for package; do
    [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  [ "$(id -u)" -eq 0 ] || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# install_tools STAGE...: before any of them starts, since a package may replace files that a running build reads.
install_tools() {
  local packages=(cmake g++ git libeigen3-dev make ninja-build pkg-config python3-venv qemu-user shellcheck valgrind)
  local stage for_debian_rust=(libedit2 libffi8 libxml2 libz3-4 libzstd1 zlib1g)
  for stage; do
    case $stage in
      aarch64 | neon | bare_metal) packages+=("${for_debian_rust[@]}" g++-aarch64-linux-gnu libc6-dev-arm64-cross) ;;
      armhf) packages+=("${for_debian_rust[@]}" g++-arm-linux-gnueabihf libc6-dev-armhf-cross) ;;
      cortex_m) packages+=("${for_debian_rust[@]}" gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm) ;;
      windows) packages+=("${for_debian_rust[@]}" g++-mingw-w64-x86-64-win32 wine wine64) ;;
      msvc) packages+=(g++-mingw-w64-x86-64-win32 wine wine64) ;;
      avx512*) packages+=(bochs bochs-term bochsbios busybox-static cpio isolinux syslinux-common vgabios xorriso) ;;
    esac
  done
  install_debian_packages "${packages[@]}"

  cargo fmt --version || rustup component add rustfmt
  cargo clippy --version || rustup component add clippy

  python3 -m venv build/linters
  build/linters/bin/pip install --quiet --requirement .ci/requirements.txt
}

# Sets BOCHS_LINUX to Debian's kernel. It is only unpacked, so that this machine does not boot from it.
unpack_linux_for_bochs() {
  local package folder=$PWD/build/linux
  export BOCHS_LINUX=$folder/vmlinuz
  [ ! -f "$BOCHS_LINUX" ] || return 0
  package=$(apt-cache depends linux-image-cloud-amd64 | awk '$1 == "Depends:" && !seen++ { print $2 }')
  rm -rf "$folder"
  mkdir -p "$folder"
  (cd "$folder" && apt-get download -qq "$package" && dpkg --extract ./*.deb . && mv boot/vmlinuz-* vmlinuz)
}
