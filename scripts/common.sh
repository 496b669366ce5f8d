# Sourced by the other scripts. Leaves them in the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Installs the Debian packages that scripts/packages.txt lists for the given purposes, if any are missing.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not a Debian system: install the equivalents of scripts/packages.txt ($*) yourself." >&2
    return
  fi
  local purpose package missing=() as_root=()
  for purpose in ${*/#build/core build}; do
    for package in $(sed -n "s/^$purpose: //p" scripts/packages.txt); do
      [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Makes build/venv, with scripts/requirements.txt in it, and activates it.
use_python() {
  install_packages python
  if ! cmp -s scripts/requirements.txt build/venv/requirements.txt; then
    python3 -m venv build/venv
    build/venv/bin/pip install --quiet --disable-pip-version-check --no-compile -r scripts/requirements.txt
    cp scripts/requirements.txt build/venv/
  fi
  export PATH="$PWD/build/venv/bin:$PATH"
}

# Configures the folder named first for Clang, with the tests and the fuzzers. Further arguments go to CMake.
configure_clang() {
  install_packages build check bench
  use_python
  cmake -S . -B "$1" -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang-22 -DCMAKE_CXX_COMPILER=clang++-22 \
    -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS='-O1 -gline-tables-only -Wno-deprecated-declarations' \
    -DEULERBSP_{FUZZ,TESTS}=ON -DEULERBSP_{CUDA,INSTALL}=OFF \
    "${@:2}" >/dev/null
}
