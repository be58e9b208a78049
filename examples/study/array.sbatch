#!/bin/sh
# One shard of a study for each task of a Slurm job array:
#
#   sbatch --array=1-16 array.sbatch STUDY.toml
#
# The array must run from 1 without gaps. Submit it again to finish what a time limit cut off.
#SBATCH --job-name=lotcut-study
#SBATCH --array=1-16
#SBATCH --cpus-per-task=1
#SBATCH --mem=4G
#SBATCH --time=04:00:00
set -eu
exec "${LOTCUT:-lotcut}" study "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
