#!/bin/sh
# One shard of a study for each task of a Slurm job array:
#
#   sbatch --array=1-16 array.sbatch STUDY.toml
#
# Submit it again to finish what a time limit cut off. To submit only some tasks again, say how many there were:
#
#   SHARDS=16 sbatch --array=3,7 array.sbatch STUDY.toml
#
# Set `threads` in the study's defaults to the CPUs of a task. Not every cluster hides a node's other CPUs from it.
#SBATCH --job-name=lotcut-study
#SBATCH --array=1-16
#SBATCH --cpus-per-task=1
#SBATCH --mem=4G
#SBATCH --time=04:00:00
set -eu
count=$SLURM_ARRAY_TASK_COUNT
if [ -z "${SHARDS:-}" ] && [ "${SLURM_ARRAY_TASK_MIN:-1}-${SLURM_ARRAY_TASK_MAX:-$count}" != "1-$count" ]; then
  echo "error: the array does not run from 1 without gaps; set SHARDS to the number of the study's shards" >&2
  exit 2
fi
exec "${LOTCUT:-lotcut}" study "$@" --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$count}"
