#!/usr/bin/env bash
#SBATCH --job-name dommage-shard
#SBATCH --requeue
#SBATCH --open-mode append
# One shard. The arguments are the number of shards, then those of `dommage run`.
exec "${DOMMAGE:-dommage}" run --shard "$SLURM_ARRAY_TASK_ID/$1" --threads "${SLURM_CPUS_PER_TASK:-1}" "${@:2}"
