#!/usr/bin/env bash
# Checks that each way to ship the server fits the horse kicks and gives a quote, outside the checkout.
# Usage: deploy/check.sh [install] [release] [image]    (all, if none is named)
#   install  go install from a fresh clone of the last commit
#   release  this machine's release archive, unpacked
#   image    the Dockerfile; needs Linux, root and buildah, and pulls no image
# Each needs curl, and a free port $PORT (18080) on loopback.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
addr=127.0.0.1:${PORT:-18080}
version=v0.0.0-check
server=

stop_server() {
  [[ -n $server ]] || return 0
  kill "$server" 2>/dev/null || true
  wait "$server" || true
  server=
}
trap 'stop_server; rm -rf "$work"' EXIT

fail() {
  echo "FAIL: $*" >&2
  [[ ! -f $work/log ]] || tail -n 20 "$work/log" >&2
  exit 1
}

request() { curl --silent --show-error --fail --noproxy '*' --max-time 30 "$@"; }

start_server() {
  : >"$work/log"
  (cd "$work" && exec "$@") >"$work/log" 2>&1 &
  server=$!
  for _ in {1..300}; do
    kill -0 "$server" 2>/dev/null || fail "the server exited"
    if grep -q '"listening"' "$work/log"; then return; fi
    sleep 0.1
  done
  fail "the server did not start"
}

# The plug-in rate is -log(109/200) = 0.60697. It is asked for as a job, to try the store too.
fit_horse_kicks() {
  local job result
  job=$(request "http://$addr/v1/decompound" -H 'Content-Type: application/json' -H 'Prefer: respond-async' \
    -d '{"totals": [0, 1, 2, 3, 4], "weights": [109, 65, 22, 3, 1], "method": "plugin"}' -o /dev/null -w '%header{location}')
  result=$(request "http://$addr$job/result" -H 'Prefer: wait=20')
  [[ $result == *'"rate":0.606969'* ]] || fail "the fit is $result"
  request "http://$addr/" "http://$addr/docs" "http://$addr/openapi.yaml" --location --fail-early >/dev/null || fail "a page is missing"
}

# The list of claims comes from the server itself. It was simulated for 205 claims in the year of cover.
quote_claims() {
  local quote interval='"expected_claims_interval":\[([0-9]+)[.0-9]*,([0-9]+)'
  quote=$(request "http://$addr/examples/claims.csv" | request "http://$addr/v1/quote" -H 'Prefer: wait=25' --data-binary @-)
  [[ $quote =~ $interval ]] && ((BASH_REMATCH[1] < 205 && 205 < BASH_REMATCH[2])) || fail "the quote is $quote"
}

try_server() {
  fit_horse_kicks
  quote_claims
}

check_notices() {
  grep -q '^gonum.org/v1/gonum v' "$1/THIRD_PARTY_NOTICES.txt" || fail "the libraries' notices are missing"
}

check_install() {
  git clone --quiet "file://$root" "$work/clone"
  GOBIN=$work/bin go -C "$work/clone" install ./cmd/server
  rm -rf "$work/clone"
  start_server "$work/bin/server" --addr "$addr" --data-dir "$work/install-data"
  try_server
}

check_release() {
  local os arch
  os=$(go env GOOS) arch=$(go env GOARCH)
  DIST=$work/dist "$root/deploy/release.sh" "$version" "$os/$arch" >/dev/null
  (cd "$work/dist" && shasum -a 256 --check --quiet ./*.sha256)
  tar -C "$work" -xzf "$work"/dist/*.tar.gz
  local binary=$work/decompound-$version-$os-$arch/decompound
  [[ $("$binary" --version) == "decompound $version" ]] || fail "--version is wrong"
  check_notices "$(dirname "$binary")"
  start_server "$binary" --addr "$addr" --data-dir "$work/release-data"
  try_server
}

buildah=(buildah --storage-driver vfs --root "$work/images" --runroot "$work/run")

# make_base makes a stand-in for the golang image from this machine's toolchain and shell.
make_base() {
  local base files file
  base=$("${buildah[@]}" from scratch)
  files=$("${buildah[@]}" mount "$base")
  mkdir -p "$files/usr/local" "$files/tmp"
  cp -RL "$(go env GOROOT)" "$files/usr/local/go"
  for file in /bin/sh /bin/mkdir $(ldd /bin/sh /bin/mkdir | grep -o '[[:space:]]/[^ ]*'); do
    cp -L --parents "$file" "$files"
  done
  "${buildah[@]}" config --env PATH=/usr/local/go/bin:/bin --env GOPROXY=off --env GOMODCACHE=/modules --env GOCACHE=/cache "$base"
  "${buildah[@]}" commit --quiet --rm --disable-compression "$base" localhost/go >/dev/null
}

check_image() {
  make_base
  go -C "$root" mod download
  # Only the docker format keeps a HEALTHCHECK.
  "${buildah[@]}" build --quiet --isolation chroot --pull-never --format docker --tag localhost/decompound \
    --volume "$(go env GOMODCACHE):/modules" --volume "$(go env GOCACHE):/cache" \
    --build-arg BUILD_IMAGE=localhost/go --build-arg RUNTIME_IMAGE=scratch --build-arg VERSION=$version "$root" >/dev/null
  local settings container
  settings=$("${buildah[@]}" inspect --type image --format '{{with .Docker.Config}}{{.User}} {{.Volumes}} {{.Healthcheck.Test}} {{.Entrypoint}}{{end}}' localhost/decompound)
  [[ $settings == '65532:65532 map[/data:{}] [CMD /decompound --healthcheck] [/decompound]' ]] || fail "the image has $settings"

  container=$("${buildah[@]}" from --pull-never localhost/decompound)
  check_notices "$("${buildah[@]}" mount "$container")"
  local run=("${buildah[@]}" run --isolation chroot --env "DECOMPOUND_ADDR=$addr" "$container" -- /decompound)
  [[ $("${run[@]}" --version) == "decompound $version" ]] || fail "--version is wrong"
  ! "${run[@]}" --healthcheck 2>/dev/null || fail "the health check passes with no server"
  start_server "${run[@]}"
  try_server
  "${run[@]}" --healthcheck || fail "the health check fails"
}

[[ $# -gt 0 ]] || set -- install release image
for way in "$@"; do
  case $way in
    install | release | image) "check_$way" ;;
    *) fail "unknown check $way: name install, release or image" ;;
  esac
  stop_server
  echo "ok $way"
done
