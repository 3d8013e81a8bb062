"""What is submitted for each job: sbatch's options, and the batch script."""

import shlex
from math import ceil
from pathlib import Path

from survey.clusters.slurm.commands import environment
from survey.clusters.slurm.profile import Profile
from survey.clusters.slurm.worker_script import environment_lines, worker_lines

# The variable by which the environment would set each option that a profile has a key for.
_VARIABLES = {
    "--job-name": "SBATCH_JOB_NAME",
    "--partition": "SBATCH_PARTITION",
    "--account": "SBATCH_ACCOUNT",
    "--time": "SBATCH_TIMELIMIT",
    "--output": "SBATCH_OUTPUT",
}


def sbatch_options(profile: Profile, name: str, logs: Path) -> list[str]:
    return [word for line in _directives(profile, name, logs) for word in _words(line)]


def job_script(profile: Profile, name: str, address: str, logs: Path, keys: Path) -> str:
    directives = _directives(profile, name, logs)
    left = f"{profile.lifetime} - SECONDS"  # bash counts the seconds that the set-up took
    options = [
        '--name "$SLURM_JOB_ID;$SLURM_CLUSTER_NAME;"',
        f"--nworkers {profile.workers}",
        f"--memory-limit {profile.bytes_per_core * profile.cores_per_worker}",
        f"--lifetime $(({left} > 0 ? {left} : 1))s",
    ]
    lines = [
        "#!/usr/bin/env bash",
        *(f"#SBATCH {line}" for line in directives),
        *_inherited(directives),
        *environment_lines(profile.cores_per_worker),  # first, so that the set-up may overrule them
        *profile.setup,
        *worker_lines(profile.python, address, keys if profile.tls else None, options),
    ]
    return "\n".join(lines) + "\n"


def jobs_of_worker(name: str) -> tuple[str, str]:
    """Both ids that sbatch may have given the job of a worker with this name."""
    job = name.rpartition(";")[0]
    return job, job.partition(";")[0]


def clusters_named(profile: Profile) -> list[str]:
    """The clusters that jobs may go to, as far as they are named."""
    variables = environment()
    names = profile.directive("--clusters", "--cluster", "-M")
    names = names or variables.get("SBATCH_CLUSTERS") or variables.get("SLURM_CLUSTERS", "")
    return [name for name in names.split(",") if name not in ("", "all")]


def _directives(profile: Profile, name: str, logs: Path) -> list[str]:
    lines = [f"--job-name={name}"]
    lines += [f"--partition={profile.partition}"] if profile.partition else []
    lines += [f"--account={profile.account}"] if profile.account else []
    lines += ["--nodes=1", "--ntasks=1", f"--cpus-per-task={profile.cores}"]
    lines += _memory(profile)
    log = f"{str(logs).replace('%', '%%')}/{name}-%j.log"
    lines += [f"--time={profile.walltime}", "--no-requeue", f'--output="{log}"']
    return lines + profile.directives


def _memory(profile: Profile) -> list[str]:
    """sbatch takes only one way of asking for memory."""
    if profile.directive("--mem", "--mem-per-cpu", "--mem-per-gpu"):
        return []
    if profile.memory_per_cpu:
        return [f"--mem-per-cpu={ceil(profile.bytes_per_core / 2**20)}M"]
    return [f"--mem={ceil(profile.bytes_per_core * profile.cores / 2**20)}M"]


def _words(line: str) -> list[str]:
    return shlex.split(line, comments=True)


def _inherited(directives: list[str]) -> list[str]:
    """A comment on each variable that sbatch reads too, so that a dry run shows all it is told."""
    overruled = {_VARIABLES.get(line.partition("=")[0]) for line in directives}
    return [
        f"# From the environment, unless an option above says otherwise: {name}={value!r}"
        for name, value in sorted(environment().items())
        if name.startswith(("SBATCH_", "SLURM_CLUSTERS")) and name not in overruled
    ]
