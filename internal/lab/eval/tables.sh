#!/usr/bin/env bash
# Prints the figures of docs/accuracy.md, from the corpus in ICTAL_DATA and the folds that internal/catalog/ship.sh kept.
#
#   internal/lab/eval/tables.sh FOLDS [main|margin|onsets|leads|artefacts|adapting ...]
set -euo pipefail
folds=${1:?usage: tables.sh FOLDS [PART ...]}
shift
[ $# -gt 0 ] || set -- main margin onsets leads artefacts adapting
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

# Each patient's own fold goes on from their first seizure and first background recording, and is scored on the rest.
adapting() {
  local person seizures others fold kind before after
  for person in "$data"/{chbmit,siena}/sub-*; do
    seizures=("$person"/*task-seizure*.edf)
    others=("$person"/*task-*ictal*.edf)
    if [ ${#seizures[@]} -lt 2 ] || [ ${#others[@]} -lt 2 ]; then continue; fi
    fold=0
    while ictal inspect --json "$folds/context-fold$fold.safetensors" | grep "\"${person##*/}\"" >/dev/null; do fold=$((fold + 1)); done
    before=() after=()
    for kind in context graphfrft; do
      ictal train --from "$folds/$kind-fold$fold.safetensors" --out "$work/$kind" "${seizures[0]}" "${others[0]}" >/dev/null
      before+=(--model "$folds/$kind-fold$fold.safetensors") after+=(--model "$work/$kind")
    done
    figures before "${before[@]}" "${seizures[@]:1}" "${others[@]:1}"
    figures after "${after[@]}" "${seizures[@]:1}" "${others[@]:1}"
  done | awk '{n[$1]++; auroc[$1] += $2; sensitivity[$1] += $3; wrong[$1] += $4}
    END {for (k in n) printf "%s: %d patients, AUROC %.3f, sensitivity %.3f, %d false alerts\n", k, n[k], auroc[k]/n[k], sensitivity[k]/n[k], wrong[k]}'
}
figures() { ictal eval "${@:2}" | awk -v when="$1" '/^AUROC/ {a = $2} /^sensitivity/ {s = $2} /^sub-/ {f = $7} END {print when, a, s, f}'; }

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
    adapting) echo "== adapting" && adapting ;;
    *) echo "unknown part: $part" >&2 && exit 2 ;;
  esac
done
