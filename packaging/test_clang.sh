#!/usr/bin/env bash
# test_clang.sh PYTHON: the C library's tests, compiled by Clang. PYTHON only runs Meson.
source "$(dirname "$0")/common.sh"
use_tools "$1"

CC=clang CXX=clang++ meson setup "$OUTSIDE/clang" -Dtests=true -Dbuildtype=plain \
    -Dopenmp=disabled > /dev/null
meson test -C "$OUTSIDE/clang" --print-errorlogs
