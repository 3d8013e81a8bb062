#!/usr/bin/env bash
# Runs the driver itself as a job, so that a survey outlives your login. With `stargas` on PATH:
#
#   sbatch cluster/driver.sbatch SPEC --out X.zarr --cluster PROFILE.toml
#
# Give sbatch your --partition and --account before the script's name. Shortly before its walltime
# the job stops the run and goes back into the queue; its next start resumes the store.

#SBATCH --job-name=stargas-driver
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --output=stargas-driver-%j.log
#SBATCH --open-mode=append

# In the background, because a shell runs no trap while it waits for a command.
stargas run "$@" &
driver=$!

stop_driver() {
    kill -TERM "$driver" 2>/dev/null
    wait "$driver"
}

trap 'stop_driver; exit' TERM
trap 'stop_driver || scontrol requeue "$SLURM_JOB_ID"; exit' USR1
wait "$driver"
