#!/usr/bin/env bash
# Lints all Python with ruff, and checks its types with mypy against CircuitPython's stubs. Installs both into a
# virtual environment in the user's cache.
# Usage: bash firmware/check.sh
set -euo pipefail

readonly TOOLS="${XDG_CACHE_HOME:-$HOME/.cache}/fobwatch-python"

install_tools() {
  if cmp -s requirements.txt "$TOOLS/installed.txt" && "$TOOLS/bin/mypy" --version >/dev/null 2>&1; then return; fi
  python3 -m venv --clear "$TOOLS"
  "$TOOLS/bin/pip" install --quiet --disable-pip-version-check -r requirements.txt
  cp requirements.txt "$TOOLS/installed.txt"
}

main() {
  cd "$(dirname "${BASH_SOURCE[0]}")"
  install_tools
  export RUFF_NO_CACHE=true MYPY_CACHE_DIR="$TOOLS/mypy-cache"
  "$TOOLS/bin/ruff" format --check .
  "$TOOLS/bin/ruff" check .
  MYPYPATH=drive/lib "$TOOLS/bin/mypy" drive/*.py drive/lib/fobwatch profiles/*.py
  "$TOOLS/bin/mypy" simulator
}

main
