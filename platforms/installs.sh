#!/usr/bin/env bash
# Usage: platforms/installs.sh PYTHON... For each, installs the last commit as a wheel, an sdist and a git URL, and tries it.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet . "$work/clone"

for python in "$@"; do
  rm -rf "$work/venv" "$work/dist"
  "$python" -m venv "$work/venv"
  pip=("$work/venv/bin/pip" --quiet --disable-pip-version-check)
  "${pip[@]}" install --no-compile build
  "$work/venv/bin/python" -m build --outdir "$work/dist" "$work/clone" > "$work/log" || { cat "$work/log"; exit 1; }
  for source in "$work"/dist/*.whl "$work"/dist/*.tar.gz "git+file://$work/clone"; do
    echo "$("$python" --version): $source"
    "${pip[@]}" install --no-compile "$source"
    platforms/try.sh "$work/venv"
    "${pip[@]}" uninstall --yes matchbound
  done
done
