#!/bin/bash
# Installs aesp from a git URL and from the packaged crate, and has each binary build and serve a graph. With the
# tools of .ci/run on the path, since a browser then opens each console.
set -euo pipefail
root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -r "$scratch"' EXIT
cd "$scratch"
# The two share only their dependencies: Cargo would take any earlier build of aesp in this folder as fresh.
export CARGO_TARGET_DIR=$scratch/target

cargo install --locked --root from-git --git "file://$root" aesp
cargo clean --release --package aesp --manifest-path "$root/Cargo.toml"
cargo package --locked --no-verify --manifest-path "$root/Cargo.toml" --target-dir packaged
tar xf packaged/package/aesp-*.crate
cargo install --locked --root from-crate --path aesp-*/

for aesp in from-git/bin/aesp from-crate/bin/aesp; do
    printf 'ann bo\nbo cy\n' | "$aesp" build - -o graph.aesp
    "$aesp" serve graph.aesp --listen 127.0.0.1:0 2>log &
    timeout 30 sh -c 'until grep -q ready log; do sleep 0.1; done'
    "$aesp" query ann --server "$(grep -o '127\.0\.0\.1:[0-9]*' log)" | grep -w cy
    kill $!
    wait $!
    "$aesp" serve --demo --listen 127.0.0.1:0 >invitation &
    timeout 30 sh -c 'until grep -q http invitation; do sleep 0.1; done'
    python "$root/tests/common/browser.py" "$(grep -o 'http://.*' invitation)"
    kill $!
    wait $!
done
echo "both installations build and serve a graph, and have the console"
