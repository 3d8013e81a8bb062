import shlex
import subprocess

import pytest

import survey
from survey.clusters.slurm.commands import environment
from survey.clusters.slurm.profile import memory_bytes, walltime_seconds
from tests.survey.projectile import ROOT, make_survey

PROFILE = {"cores": 4, "memory": "4GiB", "walltime": "01:00:00", "jobs": 2}


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("90", 90),
        ("2:30", 2.5),
        ("1:30:00", 90),
        ("1-2", 1560),
        ("1-0:5", 1445),
        ("0-1:1:30", 61.5),
    ],
)
def test_walltimes_mean_what_they_mean_to_sbatch(text, minutes):
    assert walltime_seconds(text) == 60 * minutes


def test_memory_units():
    assert [memory_bytes(text) for text in ("2G", "2GiB", "2 GB")] == [2**31, 2**31, 2 * 10**9]


@pytest.mark.parametrize("path", sorted((ROOT / "cluster").glob("*.toml")), ids=lambda p: p.name)
def test_shipped_profiles_give_a_script_with_tls_and_no_open_port(path):
    script = survey.Slurm(path).job_script("out.zarr")
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)
    assert "--tls-key" in script
    assert "--dashboard-address 127.0.0.1:0" in script
    assert "NUMBA_NUM_THREADS=1" in script


def test_paths_stay_text_in_the_script():
    odd = "/a b/$(touch x)'; #"
    script = survey.Slurm(PROFILE | {"python": odd, "logs": odd}).job_script("out.zarr")
    words = shlex.split(script.strip().splitlines()[-1])
    assert words[0] == odd
    assert words[words.index("--tls-key") + 1].startswith(odd)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"partion": "x"}, "Did you mean partition"),
        ({"partition": "a\n#SBATCH --nodes=9"}, "no spaces"),
        ({"cores": 0}, "cores = 0"),
        ({"jobs": "2"}, "integer"),
        ({"memory": "4096"}, "unit"),
        ({"memory": "1GiB"}, "for each core"),
        ({"memory": ""}, "either memory"),
        ({"memory_per_cpu": "1GiB"}, "either memory"),
        ({"memory": "", "memory_per_cpu": "1M"}, "allow 1GiB"),
        ({"directives": ["--comment='x"]}, "quotation"),
        ({"walltime": "2h"}, "HH:MM:SS"),
        ({"directives": ["qos=x"]}, "one option of sbatch"),
        ({"directives": ["--job-name=x"]}, "leave out"),
        ({"dashboard": ":8787"}, "host and a port"),
    ],
)
def test_a_bad_profile_is_refused(change, said):
    with pytest.raises(survey.Refused, match=said):
        survey.Slurm(PROFILE | change)


@pytest.mark.parametrize(
    ("change", "option", "limit"),
    [
        ({}, "--mem=4096M", 2**30),
        ({"memory": "", "memory_per_cpu": "2G"}, "--mem-per-cpu=2048M", 2**31),
        ({"directives": ["--mem-per-cpu 2048"]}, "--mem-per-cpu 2048", 2**31),
        ({"directives": ["--mem=0"]}, "--mem=0", 0),
    ],
)
def test_memory_is_asked_for_in_one_way(change, option, limit):
    script = survey.Slurm(PROFILE | change).job_script("out.zarr")
    assert [line for line in script.splitlines() if "#SBATCH --mem" in line] == [
        f"#SBATCH {option}"
    ]
    assert f"--memory-limit {limit} " in script


def test_the_script_shows_what_sbatch_will_take_from_the_environment(monkeypatch):
    monkeypatch.setenv("SBATCH_ACCOUNT", "theirs\nfalse")
    assert "SBATCH_ACCOUNT='theirs\\nfalse'" in survey.Slurm(PROFILE).job_script("out.zarr")
    assert "theirs" not in survey.Slurm(PROFILE | {"account": "mine"}).job_script("out.zarr")


def test_without_slurm_nothing_is_written(out, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(survey.Refused, match="sbatch is not on this machine"):
        survey.run(make_survey(), out, cluster=survey.Slurm(PROFILE))
    assert not out.exists()


def test_a_worker_may_have_several_cores_and_the_set_up_has_the_last_word():
    job = {"cores": 8, "memory": "8GiB", "walltime": "10:00", "jobs": 1, "cores_per_worker": 4}
    script = survey.Slurm(job | {"setup": ["export OMP_NUM_THREADS=3"]}).job_script("out.zarr")
    assert f"--nworkers 2 --memory-limit {4 * 2**30} " in script
    assert script.rindex("OMP_NUM_THREADS=4") < script.index("OMP_NUM_THREADS=3")


def test_the_memory_of_the_drivers_own_job_does_not_reach_ours(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "4096")
    assert "SLURM_MEM_PER_NODE" not in environment()
