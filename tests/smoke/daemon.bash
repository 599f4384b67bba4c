# shellcheck shell=bash
# For sourcing: a scratch folder, and one daemon that ends with the script.
set -euo pipefail
scratch=$(mktemp -d)
pid=
trap '[[ -z $pid ]] || { kill "$pid" && wait "$pid"; }; rm -rf "$scratch"' EXIT
export no_proxy='*'

# Runs a command that becomes the daemon, and sets $url once that is ready.
serve() {
    : >"$scratch/log"
    "$@" --listen 127.0.0.1:0 --data "$scratch/data" >"$scratch/log" 2>&1 &
    pid=$!
    for _ in {1..1200}; do
        url=$(sed -n 's/.* ready at //p' "$scratch/log")
        [[ -z $url ]] || return 0
        kill -0 "$pid" 2>/dev/null || break
        sleep 0.05
    done
    cat "$scratch/log" >&2
    return 1
}
