#!/usr/bin/env bash
# Trains the weights that the binary carries, from the corpus in ICTAL_DATA, and keeps each fold's models in FOLDS.
#
#   internal/catalog/ship.sh FOLDS [KIND ...]
set -euo pipefail
mkdir -p "${1:?usage: ship.sh FOLDS [KIND ...]}"
folds=$(cd "$1" && pwd)
shift
[ $# -gt 0 ] || set -- context graphfrft ssgcnet signedgraph rogra rhythm
corpus=("${ICTAL_DATA:?set it to the corpus}"/{chbmit,siena,eegmat,children,elders,headset,motor,teens,helsinki,icu})
cd "$(dirname "$0")/../.."
go build -o "$folds/ictal" ./cmd/ictal
for kind; do
  "$folds/ictal" train --model "$kind" --seed 1 --deal 1 --out "detector/$kind/shipped.safetensors" --folds-dir "$folds" "${corpus[@]}"
done
