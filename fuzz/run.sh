#!/usr/bin/env bash
# usage: fuzz/run.sh PROGRAM SECONDS 'TARGET...' [FOLDER...]
# Fuzzes each target for SECONDS of processor time, with seeds from the repository and the folders.
# Run it from the repository's root, as `make fuzz` does.
set -euo pipefail

program=$1 seconds=$2 targets=$3
folders=(tests/samples tests/frozen cases "${@:4}")

# Sets the extensions of a target's seeds, and the source whose strings are its dictionary.
describe() {
  source=("src/read/$1*" src/read/operation.rs src/read/number.rs)
  case $1 in
    minibex) extensions='bch|mbx' ;;
    json) extensions=json source+=(src/read/quadratic.rs) ;;
    nl | lp | qplib) extensions=$1 ;;
    mps) extensions='mps|qps' ;;
    smt2) extensions=smt2 source+=(src/read/smt) ;;
    ampl) extensions=mod ;;
    solution) extensions='sol|json' ;;
    request) extensions='jsonl|json|box' ;;
    proof) extensions='proof|cert\.json' source=(verify/src) ;;
    *) echo "error: there is no fuzz target \`$1\`" >&2 && exit 2 ;;
  esac
}

# Copies the 200 smallest files under 32 KiB into the corpus, because small inputs run fastest.
seed() {
  find "${folders[@]}" -type f -size -32k -printf '%s %p\n' | grep -iE "\.($extensions)$" | sort -n | sed -n 1,200p |
    while read -r _ file; do cat "$file" >"$corpus/$(sha1sum <"$file" | cut -c1-40)"; done
}

# libFuzzer's own limit counts time on the clock, which says little on a busy machine.
stop_in_time() {
  while now=$(ps -o cputimes= -p "$1"); do
    used=$((now))
    [ "$used" -lt "$seconds" ] || kill -USR1 "$1" 2>/dev/null || true
    sleep 2
  done
}

edges() { grep -E "^#[0-9]+\s+$1" "$log" | tail -1 | grep -oP 'cov: \K\d+' || echo 0; }

trap 'jobs -p | xargs -r kill' EXIT
status=0
for target in $targets; do
  describe "$target"
  corpus=fuzz/corpus/$target out=fuzz/artifacts/$target log=fuzz/artifacts/$target/log used=0
  mkdir -p "$corpus" "$out"
  seed
  git grep -hoP '"[^"\\{} ][^"\\{}]{0,23}"' -- "${source[@]}" | LC_ALL=C grep -v '[^ -~]' | sort -u >"$out/dictionary"
  FUZZ_TARGET=$target "$program" "$corpus" -dict="$out/dictionary" -artifact_prefix="$out/" -timeout=120 \
    -rss_limit_mb=4096 -entropic_scale_per_exec_time=1 -print_final_stats=1 -print_funcs=0 >"$log" 2>&1 &
  fuzzer=$!
  stop_in_time "$fuzzer"
  wait "$fuzzer" || { status=1 && echo "$target: a finding; see $log"; }
  runs=$(grep -oP 'number_of_executed_units: *\K\d+' "$log" || echo 0)
  echo "$target: $used s, $runs runs, $(edges INITED) edges at the start and $(edges '\S+\s+cov') at the end"
done
exit $status
