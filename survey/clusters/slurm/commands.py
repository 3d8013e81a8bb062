"""Call one of SLURM's commands."""

import os
import shutil
import subprocess

from survey.errors import Refused

_COMMAND_SECONDS = 120

# These add filters, which would hide our own jobs from us.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SINFO_")
# sbatch would obey these beside the profile's own options, and the run could not follow.
_CONFLICTING = (
    *("SBATCH_ARRAY_INX", "SBATCH_WAIT", "SBATCH_ERROR", "SBATCH_REQUEUE"),
    *("SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"),
    # Those of the driver's own job would reach ours, where a model's srun would find two.
    *("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_GPU"),
)


class SlurmError(Exception):
    """A command failed. The message is SLURM's own."""


def require(*commands: str) -> None:
    if missing := [command for command in commands if not shutil.which(command)]:
        raise Refused(f"SLURM's {missing[0]} is not on this machine. Start the run on the cluster.")


def environment() -> dict[str, str]:
    """What SLURM's commands get of this process's environment."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(_FILTERS) and name not in _CONFLICTING
    }


def call(*command: str, text: str = "") -> str:
    try:
        done = subprocess.run(
            command,
            input=text,
            env=environment(),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            start_new_session=True,  # out of reach of Ctrl-C
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(str(error)) from error
    if done.returncode:
        raise SlurmError(done.stderr.strip() or f"{command[0]} exited with {done.returncode}")
    return done.stdout
