# Sourced by the scripts: gets uv, Python 3.14 and the virtual environments.
# Everything goes into .venv/, or into $ETHERNET_IO_CACHE; the system stays untouched.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
root=$PWD
cache=${ETHERNET_IO_CACHE:-$root/.venv}
export UV_PYTHON_INSTALL_DIR=$cache/python
# Otherwise every start would compile Home Assistant anew.
unset PYTHONDONTWRITEBYTECODE

say() { echo "==> $*" >&2; }
die() { echo "error: $*" >&2; exit 1; }

need_uv() {
  PATH=$PATH:$cache/uv/bin
  command -v uv >/dev/null && return
  say "Installing uv"
  { python3 -m venv "$cache/uv" && "$cache/uv/bin/pip" install -q uv; } >&2 ||
    { rm -rf "$cache/uv" && python3 -m pip install -q --target "$cache/uv" uv; } >&2 ||
    die "cannot install uv. Install uv, or Python 3 with venv or pip, and try again."
}

python314() {
  local wanted='>=3.14.2,<3.15'
  if [[ ! -f $cache/debian-python/done ]]; then
    uv python find --system --no-project "$wanted" 2>/dev/null && return
    say "Downloading Python 3.14"
    UV_HTTP_RETRIES=0 uv python install -q --no-bin "$wanted" 2>/dev/null &&
      uv python find --system --no-project "$wanted" && return
    say "uv cannot download it; unpacking Debian's instead"
  fi
  scripts/lib/unpack-python "$cache/debian-python" ||
    die "cannot get Python 3.14.2 or later. Install it and try again."
}

install_test() {
  uv pip install -q --group test -r pyproject.toml -e ./emulator
}

install_demo() {
  command -v c++ >/dev/null ||
    die "Home Assistant needs a C++ compiler. Install one (g++) and try again."
  uv pip install -q --group demo -e ./emulator
  python scripts/lab/requirements.py >"$VIRTUAL_ENV/requirements.txt"
  uv pip install -q -r "$VIRTUAL_ENV/requirements.txt"
}

# Activate the environment `test` or `demo`, building it if its inputs have changed.
use_environment() {
  local inputs python
  export VIRTUAL_ENV=$cache/$1
  inputs=$({
    echo "$root"
    cat pyproject.toml emulator/pyproject.toml scripts/lab/requirements.py \
      custom_components/ethernet_io/manifest.json
  } | cksum)
  need_uv
  if [[ $(cat "$VIRTUAL_ENV/inputs" 2>/dev/null) != "$inputs" ]]; then
    python=$(unset VIRTUAL_ENV && python314)
    say "Installing the $1 environment (once; a minute or two)"
    uv venv -q --allow-existing --no-project --python "$python" "$VIRTUAL_ENV"
    PATH=$VIRTUAL_ENV/bin:$PATH "install_$1"
    echo "$inputs" >"$VIRTUAL_ENV/inputs"
  fi
  export PATH=$VIRTUAL_ENV/bin:$PATH PYTHONPATH=$root/scripts
}
