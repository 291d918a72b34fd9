# shellcheck shell=bash
# Readies the peers under build/bench, for scripts/bench and scripts/figures. Sourced from the top of
# the checkout, after scripts/common.sh.

peers=$PWD/benches/peers
bench=$PWD/build/bench

install_peers() {
  cmp -s "$peers/requirements.txt" "$bench/installed.txt" && return
  step "Fetching the peers from PyPI into build/bench"
  python3 -m venv "$bench/venv" || fail "needs a python3 with venv"
  "$bench/venv/bin/pip" install --quiet --only-binary :all: --requirement "$peers/requirements.txt"
  cp "$peers/requirements.txt" "$bench/installed.txt"
}

# Sets `loops` to the timed loops, compiled for this CPU or, with HYH_ISA=avx2, for Haswell.
compile_loops() {
  local arch=native warnings=(-Wall -Wextra -Werror) checksum
  local eigen=("$bench"/venv/lib/python*/site-packages/cmeel.prefix/include/eigen3)
  [ "${HYH_ISA:-}" != avx2 ] || arch=haswell
  checksum=$({ cat "$peers"/{loops/*,setup.sh,requirements.txt} && grep -m1 flags /proc/cpuinfo; } | cksum)
  loops=$bench/loops-$arch-${checksum%% *}.so
  [ ! -f "$loops" ] || return 0
  step "Compiling the timed loops"
  "${CC:-cc}" -std=c99 -O2 "${warnings[@]}" -fPIC -c "$peers/loops/plain.c" -o "$bench/plain.o"
  "${CXX:-c++}" -std=c++17 -O3 -march=$arch -DNDEBUG "${warnings[@]}" -shared -fPIC -isystem "${eigen[0]}" \
    -I include "$peers"/loops/*.cpp "$bench/plain.o" -ldl -o "$loops"
}

need_peers() {
  if [ "$(uname -sm)" != "Linux x86_64" ] || ! grep -qw avx2 /proc/cpuinfo; then
    fail "the peers are built for Linux on x86-64 with AVX2. Elsewhere, try 'cargo bench'."
  fi
  install_peers
  compile_loops
}

# The library that is timed is the one that users get.
build_library() {
  need_cmake
  step "Building hyh (a few minutes, the first time)"
  build_project . build/hyh -DBUILD_TESTING=OFF
}

# run_peers MODULE [ARGUMENT...]
run_peers() {
  unset OPENBLAS_CORETYPE
  [ "${HYH_ISA:-}" != avx2 ] || export OPENBLAS_CORETYPE=Haswell
  OPENBLAS_NUM_THREADS=1 MPLCONFIGDIR=$bench/matplotlib PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${peers%/*} \
    "$bench/venv/bin/python" -m "peers.$1" --loops "$loops" "${@:2}"
}
