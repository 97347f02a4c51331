#!/bin/bash
# Makes the image `aesp-builder` from Debian's packages and this machine's Rust and Python, for a host that
# cannot pull images. It serves as both BUILDER and PYTHON. Needs root, debootstrap and podman.
set -euo pipefail
rootfs=$(mktemp -d)
trap 'rm -rf --one-file-system "$rootfs"' EXIT
chmod 755 "$rootfs"

# shellcheck disable=SC2016 # apt expands these.
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
debootstrap --variant=minbase --include=gcc,libc6-dev,ca-certificates,python3-pip bookworm "$rootfs" "$mirror"
rm "$rootfs"/usr/lib/python3*/EXTERNALLY-MANAGED
cp -a "$(rustc --print sysroot)"/{bin,lib} "$rootfs/usr/local/"
tar -C "$rootfs" -c . | podman import --change 'ENV PATH=/usr/local/bin:/usr/bin:/bin' - aesp-builder
