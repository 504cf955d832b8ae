#!/usr/bin/env bash
# Bills what has arrived in ROOT/inbox, chained from the last run under ROOT/runs.
#
#   nightly.sh ROOT --book BOOK [other options of `tarifa bill`]
#
# Exit status: 0 billed, or nothing to bill; 1 failed, and the same files are tried again next time;
# 2 wrong usage; 3 billed, with rejects. TARIFA names the binary. See docs/nightly.md.
set -euo pipefail
shopt -s nullglob

if [[ $# -lt 2 || $1 == -* ]]; then
  echo "usage: $0 ROOT --book BOOK [other options of tarifa bill]" >&2
  exit 2
fi
root=$1
shift
mkdir -p "$root"/{inbox/events,batches,runs}

exec 9>"$root/.lock"
if ! flock --nonblock 9; then
  echo "error: $root is being billed by another process" >&2
  exit 1
fi

# A run folder is whole or absent, so the highest number is the last good run.
runs=("$root"/runs/[0-9][0-9][0-9][0-9][0-9][0-9])
options=()
last=0
if ((${#runs[@]})); then
  options+=(--previous "${runs[-1]}")
  last=$((10#${runs[-1]##*/}))
fi
name=$(printf '%06d' $((last + 1)))
batch=$root/batches/$name

# Moves the finished files of folder $1 under $2. Each call has a folder of its own there, so that
# a file never replaces one of the same name that is waiting after a failed night.
claim() {
  local file into=
  for file in "$1"/*; do
    [[ $file == "$root/inbox/events" || $file == *.part || $file == *.tmp ]] && continue
    if [[ -z $into ]]; then
      mkdir -p "$2"
      into=$(mktemp -d "$2/$(date +%Y%m%d-%H%M%S)-XXXX")
      chmod --reference="$2" "$into"
    fi
    mv -- "$file" "$into/"
  done
}

holds_files() {
  [[ -d $1 && -n $(find "$1" ! -type d -print -quit) ]]
}

claim "$root/inbox" "$batch/readings"
if ! holds_files "$batch/readings"; then
  echo "nothing to bill in $root/inbox"
  exit 0
fi
claim "$root/inbox/events" "$batch/events"
if holds_files "$batch/events"; then
  options+=(--events "$batch/events")
fi

status=0
"${TARIFA:-tarifa}" bill "$@" --readings "$batch/readings" "${options[@]}" --out "$root/runs/$name" || status=$?
case $status in
  0 | 3) exit "$status" ;;
  2) exit 2 ;;
  *)
    echo "error: run $name failed; its files wait in $batch: mend or remove the one at fault, and run again" >&2
    exit 1
    ;;
esac
