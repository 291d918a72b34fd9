# shellcheck shell=bash
# What the scripts share. They source it from the top of the checkout, and write only under build/
# and target/.

tools=$PWD/build/tools
PATH=$tools/cmake/data/bin:$PATH:$tools/bin:${CARGO_HOME:-$HOME/.cargo}/bin
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

step() {
  printf '\n== %s\n' "$*"
}

fail() {
  echo "$0: $*" >&2
  exit 1
}

have() {
  command -v "$1" >/dev/null
}

# For a script without arguments: answers any with the comment at its top.
take_no_arguments() {
  [ $# -eq 0 ] && return
  sed -n '2,/^[^#]/s/^# \{0,1\}//p' "scripts/${0##*/}"
  case $1 in
    -h | --help) exit 0 ;;
    *) fail "takes no arguments" ;;
  esac
}

# fetch_tool NAME: installs a program from PyPI under build/tools.
fetch_tool() {
  step "Fetching $1 from PyPI into build/tools"
  local python=python3
  if ! $python -m pip --version >/dev/null 2>&1; then
    $python -m venv "$tools/venv" >/dev/null ||
      fail "needs $1, or a python3 with pip or venv to fetch it. Please install one of them."
    python=$tools/venv/bin/python
  fi
  "$python" -m pip install --quiet --upgrade --only-binary :all: --target "$tools" "$1"
  hash -r
}

cmake_is_recent() {
  local oldest found
  oldest=$(sed -n 's/^cmake_minimum_required(VERSION \([0-9]*\.[0-9]*\).*/\1/p' CMakeLists.txt)
  found=$(cmake --version 2>/dev/null | sed -n 's/^cmake version //p')
  [ -n "$found" ] && printf '%s\n' "$oldest" "$found" | sort -C -t. -k1,1n -k2,2n
}

# Leaves cmake on the PATH, with a build tool for it.
need_cmake() {
  cmake_is_recent || fetch_tool cmake
  have ninja || have make || fetch_tool ninja
  if have ninja; then
    export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}
  fi
}

# build_project SOURCE BUILD [OPTION...]
build_project() {
  cmake -S "$1" -B "$2" -DCMAKE_BUILD_TYPE=Release "${@:3}"
  cmake --build "$2" --config Release
}

# run_ctest BUILD [OPTION...]
run_ctest() {
  ctest --test-dir "$1" --build-config Release --parallel "$CMAKE_BUILD_PARALLEL_LEVEL" \
    --output-on-failure --no-tests=error "${@:2}"
}

# side_by_side FIRST SECOND LOG: runs two functions at once, since much of a build or a test uses one core. The output of
# the second goes to LOG, and is shown at the end.
side_by_side() {
  local statuses
  mkdir -p "$(dirname "$3")"
  step "Meanwhile, $2 writes to $3"
  # The pipe carries nothing: it makes the shell wait for both, and lets Ctrl-C stop both.
  set +e
  # shellcheck disable=SC2260
  (set -e; "$2") </dev/null &>"$3" | (set -e; "$1")
  statuses=("${PIPESTATUS[@]}")
  set -e
  [ "${statuses[1]}" -eq 0 ] || fail "the step above has failed. For the others, see $3."
  cat "$3"
  [ "${statuses[0]}" -eq 0 ] || fail "the step above has failed"
}
