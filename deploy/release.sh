#!/usr/bin/env bash
# Builds release archives and their checksums.
# Usage: deploy/release.sh VERSION [OS/ARCH...]
# They go to dist/, or to $DIST.
set -euo pipefail

if [[ ! ${1:-} =~ ^[0-9A-Za-z][0-9A-Za-z.+-]*$ ]]; then
  echo "usage: $0 VERSION [OS/ARCH...], where VERSION is like v1.2.3" >&2
  exit 2
fi
version=$1
shift
[[ $# -gt 0 ]] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

root=$(cd "$(dirname "$0")/.." && pwd)
dist=${DIST:-$root/dist}
mkdir -p "$dist"
dist=$(cd "$dist" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

archives=()
for target in "$@"; do
  os=${target%/*} arch=${target#*/}
  name=decompound-$version-$os-$arch
  mkdir "$stage/$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go -C "$root" build -trimpath -ldflags "-s -w -X main.version=$version" \
    -o "$stage/$name/decompound$(GOOS=$os go env GOEXE)" ./cmd/server
  go -C "$root" run ./cmd/notices -os "$os" -arch "$arch" >"$stage/$name/THIRD_PARTY_NOTICES.txt"
  # Only tracked files, so that a key left in deploy/ is never shipped.
  git -C "$root" ls-files -z -- README.md 'LICENSE*' docs examples deploy ':!*.go' ':!deploy/*.sh' |
    tar -C "$root" --null -T - -cf - | tar -C "$stage/$name" -xf -
  if [[ $os == windows ]]; then
    archive=$name.zip
    (cd "$stage" && zip -qr "$archive" "$name")
  else
    archive=$name.tar.gz
    tar -C "$stage" -czf "$stage/$archive" "$name"
  fi
  mv "$stage/$archive" "$dist"
  archives+=("$archive")
  echo "$dist/$archive"
done
(cd "$dist" && shasum -a 256 "${archives[@]}" >"decompound-$version.sha256")
