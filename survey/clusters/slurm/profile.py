"""A SLURM profile: what one job asks for, and how many jobs to keep in the queue."""

import re
import shlex
import sys
from typing import Annotated

from dask.utils import parse_bytes
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

_MEMORY_PER_CORE = 2**29
_MAX_MARGIN = 300.0


def walltime_seconds(text: str) -> int:
    """Any of SLURM's forms: M, M:S, H:M:S, D-H, D-H:M and D-H:M:S."""
    if not (match := re.fullmatch(r"(?:([0-9]+)-)?([0-9]+(?::[0-9]+){0,2})", text)):
        raise ValueError('write it as "HH:MM:SS" or "D-HH:MM:SS"')
    days, parts = match[1], [int(part) for part in match[2].split(":")]
    units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    return 86400 * int(days or 0) + sum(n * unit for n, unit in zip(parts, units, strict=False))


def memory_bytes(text: str) -> int:
    """A bare K, M, G or T is a power of 1024, as it is to SLURM."""
    if not re.fullmatch(r"[0-9]+(\.[0-9]+)? ?[KMGT](i?B)?", text, re.IGNORECASE):
        raise ValueError('give an amount with its unit, such as "16GiB"')
    return parse_bytes(text if text[-1] in "bB" else f"{text}iB")


class Profile(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, extra="forbid")

    partition: str = ""
    account: str = ""
    cores: Annotated[int, Field(ge=1, le=1024)]
    cores_per_worker: Annotated[int, Field(ge=1)] = 1
    memory_per_cpu: str = ""
    memory: Annotated[str, Field(validate_default=True)] = ""
    walltime: str
    jobs: Annotated[int, Field(ge=1, le=10_000)]
    interface: str = ""
    setup: list[str] = []
    directives: list[str] = []
    python: str = sys.executable
    logs: str = "slurm-logs"
    tls: bool = True
    dashboard: str = ""

    @property
    def workers(self) -> int:
        """In one job."""
        return self.cores // self.cores_per_worker

    @property
    def lifetime(self) -> int:
        """Seconds into a job at which its workers retire."""
        walltime = walltime_seconds(self.walltime)
        return int(walltime - min(0.2 * walltime, _MAX_MARGIN))

    @property
    def bytes_per_core(self) -> int:
        """What SLURM grants each core. A directive outranks the keys."""
        for option, cores in (("--mem-per-cpu", 1), ("--mem", self.cores)):
            if amount := re.fullmatch(r"([0-9]+)([KMGT]?)B?", self.directive(option).upper()):
                return memory_bytes(amount[1] + (amount[2] or "M")) // cores
        if self.memory_per_cpu:
            return memory_bytes(self.memory_per_cpu)
        return memory_bytes(self.memory) // self.cores

    def directive(self, *spellings: str) -> str:
        """The last value that `directives` give an option, or an empty string."""
        words = [word for line in self.directives for word in shlex.split(line, comments=True)]
        value = ""
        for word, following in zip(words, [*words[1:], ""], strict=False):
            for option in spellings:
                joined = f"{option}=" if option.startswith("--") else option
                if word == option:
                    value = following
                elif word.startswith(joined):
                    value = word.removeprefix(joined)
        return value

    @field_validator("partition", "account", "interface")
    @classmethod
    def _one_word(cls, value: str) -> str:
        if not re.fullmatch(r"[\w.,:@+-]*", value):
            raise ValueError("give a name with no spaces or quotes")
        return value

    @field_validator("cores_per_worker")
    @classmethod
    def _within_a_job(cls, value: int, info: ValidationInfo) -> int:
        if value > info.data.get("cores", value):
            raise ValueError("it cannot be more than the job's cores")
        return value

    @field_validator("walltime")
    @classmethod
    def _long_enough(cls, value: str) -> str:
        if walltime_seconds(value) < 10:
            raise ValueError('give the time that a job may run, such as "04:00:00"')
        return value

    @field_validator("memory_per_cpu")
    @classmethod
    def _enough_for_a_worker(cls, value: str) -> str:
        if value and memory_bytes(value) < _MEMORY_PER_CORE:
            raise ValueError("allow 1GiB")
        return value

    @field_validator("memory")
    @classmethod
    def _enough_memory(cls, value: str, info: ValidationInfo) -> str:
        if bool(value) == bool(info.data.get("memory_per_cpu")):
            raise ValueError("give either memory, for the whole job, or memory_per_cpu")
        if value and memory_bytes(value) < _MEMORY_PER_CORE * info.data.get("cores", 1):
            raise ValueError("it is for the whole job, so allow 1GiB for each core")
        return value

    @field_validator("directives")
    @classmethod
    def _options(cls, value: list[str]) -> list[str]:
        for line in value:
            if not re.fullmatch(r"-[^\r\n]+", line):
                raise ValueError('give each as one option of sbatch, such as "--qos=normal"')
            shlex.split(line, comments=True)  # raises ValueError for an unclosed quote
            if re.match(r"(--(job-name|output|error|array|time|wait)\b(?!-)|-[Joeat])", line):
                raise ValueError(f"leave out {line}, which the run sets or cannot follow")
        return value

    @field_validator("dashboard")
    @classmethod
    def _host_and_port(cls, value: str) -> str:
        match = re.fullmatch(r"[\w.-]+:([0-9]{1,5})", value)
        if value and not (match and int(match[1]) < 2**16):
            raise ValueError('give a host and a port, such as "127.0.0.1:8787"')
        return value
