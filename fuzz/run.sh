#!/bin/sh
# Runs built targets side by side: run.sh SECONDS [TARGET...]. A finding is saved, and ends no run.
set -eu
cd "$(dirname "$0")"
seconds=$1
shift
# shellcheck disable=SC2046 # Each name is one word.
[ $# -gt 0 ] || set -- $(cargo fuzz list)
built=target/$(rustc --print host-tuple)/release

for target; do
    mkdir -p "artifacts/$target"
    nice -n 10 "$built/$target" "corpus/$target" -dict="corpus/$target.dict" \
        -artifact_prefix="artifacts/$target/" -max_total_time="$seconds" -max_len=8192 -timeout=300 \
        -rss_limit_mb=8192 -fork=1 -ignore_crashes=1 -ignore_timeouts=1 -ignore_ooms=1 >"artifacts/$target.log" 2>&1 &
done
wait
find artifacts -mindepth 2 -type f
