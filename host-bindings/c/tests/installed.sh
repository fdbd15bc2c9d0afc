#!/usr/bin/env bash
# Uses the copy installed in $1/prefix as a host's author would, building in $1. Run by `make check`.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
example=$here/../../../examples/c-host
pump=$here/../../../examples/mine-pump/pump.cell
cd "$1"
export PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig
read -ra strict <<<"$STRICT"
read -ra shared <<<"$(pkg-config --cflags --libs cellr)"
read -ra static <<<"$(pkg-config --cflags --libs cellr-static)"
c99=("${CC:-cc}" -std=c99 "${strict[@]}" -g -O1 -I. -pthread)
set -x

prefix/bin/cellr header "$here/api/panel.cellr" > panel.h
prefix/bin/cellr header "$pump" > pump.h

"${c99[@]}" "$here"/api/*.c -o api-shared "${shared[@]}"
"${c99[@]}" "$here"/api/*.c -o api-static "${static[@]}"
[[ $(ldd api-shared) == *libcellr.so* && $(ldd api-static) != *libcellr* ]]
for program in api-shared api-static; do
  # Machine code is written over that of programs freed earlier, so valgrind must not cache it.
  valgrind --quiet --error-exitcode=1 --leak-check=full --smc-check=all-non-file \
    --errors-for-leak-kinds=definite,indirect --show-leak-kinds=definite,indirect \
    "./$program" "$here/api"
done

"${CXX:-c++}" -std=c++11 "${strict[@]}" -I. "$here/header.cpp" -o header "${shared[@]}"
./header "$pump"

"${c99[@]}" "$here/cycles.c" -o cycles "${shared[@]}"
./cycles "$pump"

cmake -S "$here/cmake" -B cmake -DCMAKE_PREFIX_PATH="$PWD/prefix" -DCMAKE_C_FLAGS="$STRICT" \
  -DHOST="$example/sump.c" -DPROGRAM="$pump"
cmake --build cmake
for program in cmake/sump-cellr cmake/sump-static; do
  "$program" "$pump" | diff "$example/expected.txt" -
done
