#!/usr/bin/env bash
# Usage: platforms/windows.sh FOLDER. Compiles and links the module for 64-bit Windows with MinGW-w64, on Linux.
# The headers and the import library of a Windows Python are made from this machine's, so the result is not for use.
set -euo pipefail
work=$(realpath -m "$1")
tool=x86_64-w64-mingw32
headers=$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')
mkdir -p "$work"

if [ ! -e "$work/python3.lib" ]; then
  cp -r "$headers/." "$work/include"
  cp platforms/windows_pyconfig.h "$work/include/pyconfig.h"
  # The interpreter exports the C API itself, or has it in a library.
  python=$(realpath "$(command -v python)")
  { echo EXPORTS; nm -D --defined-only "$python" $(ldd "$python" | awk '/libpython/ { print $3 }') |
    awk '$3 ~ /^_?Py/ { print $3, ($2 == "T" ? "" : "DATA") }'; } > "$work/python3.def"
  $tool-dlltool --input-def "$work/python3.def" --dllname python3.dll --output-lib "$work/python3.lib"
fi

# The module that find_package(Python) would run searches for a real Windows Python, so this one takes its place.
cat > "$work/FindPython.cmake" <<END
set(Python_EXECUTABLE "$(command -v python)")
set(Python_VERSION $(python -c 'import platform; print(platform.python_version())'))
set(Python_INCLUDE_DIRS "$work/include")
add_executable(Python::Interpreter IMPORTED)
add_library(Python::Module INTERFACE IMPORTED)
target_link_libraries(Python::Module INTERFACE "$work/python3.lib")
END
cmake -S . -B "$work/native" -G Ninja -DCMAKE_BUILD_TYPE=Release -DMATCHBOUND_WERROR=ON -DCMAKE_MODULE_PATH="$work" \
  -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CXX_COMPILER=$tool-g++-posix -DNB_SUFFIX=.pyd -DNB_SUFFIX_S=.pyd \
  -Dnanobind_DIR="$(python -m nanobind --cmake_dir)"
cmake --build "$work/native"

$tool-objdump -p "$work"/native/*.pyd > "$work/tables.txt"
grep PyInit__matchbound_native "$work/tables.txt"
if grep 'DLL Name' "$work/tables.txt" | grep -ivE 'python3|kernel32|msvcrt|api-ms-win'; then
  echo "The module needs those libraries, which Windows does not have" >&2
  exit 1
fi
echo "The module links for Windows"
