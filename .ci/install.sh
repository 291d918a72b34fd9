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

install_tools() {
  install_debian_packages cmake g++ git libeigen3-dev make ninja-build pkg-config python3-venv qemu-user \
    shellcheck valgrind

  cargo fmt --version || rustup component add rustfmt
  cargo clippy --version || rustup component add clippy

  python3 -m venv build/linters
  build/linters/bin/pip install --quiet --requirement .ci/requirements.txt
}
