#!/usr/bin/env bash
# Usage: platforms/arm.sh FOLDER. Cross-compiles the kernels for 64-bit ARM, runs the tour on them with Debian's ARM Python
# under qemu-user, and demands the output that this machine gives. Everything that it fetches stays in the folder.
set -euo pipefail
work=$(realpath -m "$1")
root=$work/root
version=$(python -c 'import sysconfig; print(sysconfig.get_python_version())')

if [ ! -e "$work/.fetched" ]; then
  mkdir -p "$work"/apt/{lists,archives}/partial "$root"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
    -o Dir::State="$work/apt" -o Dir::State::status=/dev/null -o Dir::Cache="$work/apt")
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends "python$version" "libpython$version-dev" libstdc++6
  for package in "$work"/apt/archives/*.deb; do dpkg --extract "$package" "$root"; done
  pip install --quiet --target "$work/packages" --only-binary :all: \
    --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 numpy highspy charset-normalizer
  touch "$work/.fetched"
fi

# Debian's pyconfig.h includes the one for the processor, which lies in the root's own include folder.
cmake -S . -B "$work/native" -G Ninja -DCMAKE_BUILD_TYPE=Release -DMATCHBOUND_WERROR=ON \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS="-idirafter $root/usr/include" \
  -DPython_EXECUTABLE="$(command -v python)" -Dnanobind_DIR="$(python -m nanobind --cmake_dir)" \
  -DPython_INCLUDE_DIR="$root/usr/include/python$version"
cmake --build "$work/native"
cp "$work"/native/_matchbound_native.*.so "$work/packages/_matchbound_native.so"

python platforms/tour.py > "$work/here.txt"
PYTHONPATH=$PWD:$work/packages qemu-aarch64 -L "$root" "$root/usr/bin/python$version" platforms/tour.py | tee "$work/arm.txt"
diff "$work/here.txt" "$work/arm.txt"
echo "ARM agrees with $(uname -m)"
