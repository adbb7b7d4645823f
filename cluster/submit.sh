#!/usr/bin/env bash
# Submit a model as a Ray job, with a copy of the sipdist that is installed here.
#
#   submit.sh MODEL CHECKPOINT [flags of sipdist solve]
#
# CHECKPOINT is a URI, or an absolute path on storage that the head node keeps. Submit the same command
# again to continue. RAY_API_SERVER_ADDRESS names the cluster (default: the one on this machine), and
# SIPDIST_RUNTIME_ENV a file to use in place of runtime-env.yaml.
set -euo pipefail
[ $# -ge 2 ] || { echo "usage: submit.sh MODEL CHECKPOINT [flags of sipdist solve]" >&2; exit 2; }
model=$1 checkpoint=$2
shift 2

upload=$(mktemp -d)
trap 'rm -rf "$upload"' EXIT
python -P - "$upload" <<'PYTHON'
import importlib, shutil, sys

for name in ("sipdist", "sipdist.cluster", "sipdist.nodes", "sipdist.problems", "sipdist.scheduler"):
    source, target = importlib.import_module(name).__path__[0], f"{sys.argv[1]}/{name.replace('.', '/')}"
    shutil.copytree(source, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
PYTHON
if [ -f "$model" ]; then  # otherwise it is the name of a built-in problem
  mkdir "$upload/models"
  cp -- "$model" "$upload/models/"
  model=models/$(basename -- "$model")
fi

ray job submit --working-dir "$upload" \
  --runtime-env "${SIPDIST_RUNTIME_ENV:-$(dirname -- "$0")/runtime-env.yaml}" \
  -- python -m sipdist solve "$model" --checkpoint "$checkpoint" "$@"
