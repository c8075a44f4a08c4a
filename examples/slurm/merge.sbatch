#!/usr/bin/env bash
#SBATCH --job-name dommage-merge
#SBATCH --kill-on-invalid-dep yes
# Finishes the study from its shards. The arguments are those of `dommage merge`.
exec "${DOMMAGE:-dommage}" merge --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
