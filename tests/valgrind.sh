#!/usr/bin/env bash
# Usage: tests/valgrind.sh [runtime] [executables] [hosts]
#
# Runs those parts, or all three, under valgrind's memcheck. To memcheck the heap of terms is one block,
# so programs also run with ITGL_COLLECT_ALWAYS=1, which collects at every allocation and verifies the heap.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
readonly scratch itgl=${CARGO_TARGET_DIR:-target}/debug/itgl

memcheck() {
    valgrind --quiet --error-exitcode=99 --leak-check=full --show-leak-kinds=definite \
        --errors-for-leak-kinds=definite --fair-sched=yes --suppressions=tests/valgrind.supp "$@"
}

runtime() {
    cargo test --quiet --package itgl-runtime --no-run --message-format json |
        grep -oP '"executable":"\K[^"]+' >"$scratch/tests"
    while read -r test; do
        echo "$test"
        memcheck "$test" --quiet --test-threads 1
    done <"$scratch/tests"
}

# Runs a case's executable, with or without the verifier, and compares what it prints.
executable() {
    echo "$1, ITGL_COLLECT_ALWAYS=$2"
    "$itgl" build "$1" -o "$scratch/case"
    # An executable ends without freeing its heap.
    ITGL_COLLECT_ALWAYS=$2 memcheck --leak-check=no "$scratch/case" --max-memory 1G --max-stack 1G >"$scratch/out"
    sed -n 's/^# expect: //p' "$1" | diff - "$scratch/out"
}

executables() {
    local file
    for file in $(grep -LE '^# (args|status):' tests/cases/{heap,cache,cycles,numbers}/*.itgl); do
        executable "$file" 1
    done
    # These are too large to collect so often.
    for file in tests/cases/scale/{deep_recursion,live_nodes_in_deep_frames}.itgl; do
        executable "$file" 0
    done
}

hosts() {
    "$itgl" build examples/embed/statistics.itgl --emit lib -o "$scratch/libstatistics.a"
    cc -g -I"$scratch" examples/embed/host.c "$scratch/libstatistics.a" -lm -o "$scratch/host"
    for always in 0 1; do
        echo "examples/embed/host.c, ITGL_COLLECT_ALWAYS=$always"
        ITGL_COLLECT_ALWAYS=$always memcheck "$scratch/host" | diff tests/aot/host.expected -
    done
}

(($#)) || set -- runtime executables hosts
for part; do
    case $part in
    runtime) runtime ;;
    executables | hosts)
        cargo build --quiet
        "$part"
        ;;
    *)
        echo "usage: tests/valgrind.sh [runtime] [executables] [hosts]" >&2
        exit 2
        ;;
    esac
done
echo passed
