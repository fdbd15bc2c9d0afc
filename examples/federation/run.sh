#!/usr/bin/env bash
# Runs mine.cellr as three processes, around a NATS server of their own on this machine.
# Arguments go to each `cellr run`. CELLR names the command, and PORT the server's port.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
PATH=$PATH:/usr/sbin
command -v nats-server >/dev/null || { echo "this needs nats-server: apt install nats-server" >&2; exit 2; }
if [[ -z ${CELLR:-} ]]; then
  cargo build --quiet --release --manifest-path "$here/../../Cargo.toml"
  CELLR=${CARGO_TARGET_DIR:-$here/../../target}/release/cellr
fi
(($#)) || set -- --timeout 4s

store=$(mktemp -d)
port=${PORT:-14222}
nats-server --jetstream --addr 127.0.0.1 --port "$port" --store_dir "$store" --log "$store/log" &
server=$!
trap 'kill $server; wait $server || true; rm -rf "$store"' EXIT

federates=()
for name in sump control logbook; do
  "$CELLR" run "$here/mine.cellr" --federate $name --nats "nats://127.0.0.1:$port" --format jsonl "$@" |
    sed -u "s/^/$name: /" &
  federates+=($!)
done
for federate in "${federates[@]}"; do wait "$federate"; done
