#!/usr/bin/env bash
# Prints the figures of docs/accuracy.md and docs/learning.md, from the corpus in ICTAL_DATA and the folds that internal/catalog/ship.sh kept.
#
#   internal/lab/eval/tables.sh FOLDS [main|margin|onsets|leads|artefacts|learning ...]
set -euo pipefail
folds=${1:?usage: tables.sh FOLDS [PART ...]}
shift
[ $# -gt 0 ] || set -- main margin onsets leads artefacts learning
data=${ICTAL_DATA:?set it to the corpus}
patients=("$data"/{chbmit,siena})
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -C "$(dirname "$0")/../../.." -o "$work/ictal" ./cmd/ictal

ictal() { "$work/ictal" "$@" 2>"$work/log" || { cat "$work/log" >&2; return 1; }; }
table() {
  echo "== $1"
  ictal eval "${@:2}" | sed -n '/^\(source\|budget\|overall\)/,$p'
}
held_out() { table "$1" --folds-dir "$folds" "${@:2}"; }

for part; do
  case $part in
    main)
      held_out "all" --apart helsinki,icu "${patients[@]}" "$data"/{eegmat,children,elders,headset,motor,teens,helsinki,icu}
      ;;
    margin)
      for floor in 0.63 0.5; do
        echo "alerts: {seizure: {floor: $floor}}" >"$work/floor.yaml"
        held_out "motor, at a floor of $floor" --config "$work/floor.yaml" "$data/motor"
        table "sleep, with the shipped weights, at a floor of $floor" --config "$work/floor.yaml" --montage as_recorded "$data/sleep"
      done
      ;;
    onsets) held_out "two-lead" "$data/two-lead" && held_out "onsets" "$data/onsets" ;;
    leads)
      held_out "18 leads" "${patients[@]}"
      held_out "8 leads" --electrodes Fp1,F7,T7,P7,O1,Fp2,F8,T8,P8,O2 "${patients[@]}"
      held_out "4 leads" --electrodes F7,T7,P7,F8,T8,P8 "${patients[@]}"
      ;;
    artefacts)
      held_out "no artefact" "$data"/{siena,eegmat}
      for artefact in brushing chewing ecg patting pops ventilator; do
        held_out "$artefact" --artefact "$artefact" "$data"/{siena,eegmat}
      done
      ;;
    learning)
      for verdicts in one two wrong_seizure wrong_not_seizure; do
        held_out "learning, with the verdicts $verdicts" --learn --verdicts "$verdicts" "${patients[@]}"
      done
      ;;
    *) echo "unknown part: $part" >&2 && exit 2 ;;
  esac
done
