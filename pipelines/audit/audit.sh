#!/usr/bin/env bash
# Bills historical readings, checks the issued invoices against those bills, and writes the reports.
#
#   audit.sh OUT --book BOOK --readings PATH... [other options of `tarifa bill`] \
#                --issued PATH... [other options of `tarifa-analyze reconcile`] [--overwrite]
#
# Exit status: 0 every invoice is right; 1 failed; 2 wrong usage; 3 findings, or rejected readings.
# TARIFA and TARIFA_ANALYZE name the binaries. See docs/audit-analysis.md.
set -euo pipefail

usage() {
  echo "usage: $0 OUT --book BOOK --readings PATH... --issued PATH... [--overwrite]" >&2
  exit 2
}

[[ $# -gt 0 && $1 != -* ]] || usage
out=$1
shift

# What comes before --issued is for billing, and the rest is for the reconciliation.
bill=() reconcile=() overwrite=()
for word; do
  if [[ $word == --overwrite ]]; then
    overwrite=(--overwrite)
  elif [[ $word == --issued || $word == --issued=* || ${#reconcile[@]} -gt 0 ]]; then
    reconcile+=("$word")
  else
    bill+=("$word")
  fi
done
((${#bill[@]} && ${#reconcile[@]})) || usage

# A slip in this name would otherwise show only after all the billing.
if [[ ${reconcile[0]} == --issued && ! -e ${reconcile[1]:-} ]]; then
  echo "error: --issued ${reconcile[1]:-}: there is no such file or folder" >&2
  exit 1
fi

# Status 3 means that the step did its work and found something, so the audit goes on.
outcome=0
step() {
  local status=0
  "$@" "${overwrite[@]}" || status=$?
  case $status in
    0) ;;
    2) exit 2 ;;
    3) outcome=3 ;;
    *) exit 1 ;;
  esac
}

analyze=${TARIFA_ANALYZE:-tarifa-analyze}
step "${TARIFA:-tarifa}" bill "${bill[@]}" --out "$out/run"
step "$analyze" reconcile "$out/run" "${reconcile[@]}" --out "$out"
step "$analyze" report "$out/run" --out "$out/billing.html"
echo "open $out/report.html"
exit "$outcome"
