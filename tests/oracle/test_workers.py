"""What goes wrong with a worker or a cluster is never held against the candidate."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from threading import Thread

import pytest
from distributed import Client, LocalCluster

from csp_oracle import InputError, check
from helpers import cli
from tiny import FLAGS, OPTIONS, calls, module, program

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}
# The checking process runs the candidate itself, so any other parent is a worker.
ON_A_WORKER = f"__import__('os').getppid() != {os.getpid()}"


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as cluster:
        yield cluster.scheduler_address


def test_modules_are_sent_to_a_worker_that_lacks_them(scheduler, monkeypatch):
    Path("package").mkdir()
    Path("package/helper.py").write_text("scale = 1")
    candidate = module(body="from package.helper import scale")

    def after_hiding_it(*arguments, **options):
        Path("package").rename("hidden")
        return Client(*arguments, **options)

    monkeypatch.setattr("distributed.Client", after_hiding_it)
    assert check(candidate, examples=3, scheduler=scheduler, **OPTIONS).verdict == "pass"


@pytest.mark.slow
def test_a_worker_that_shares_the_folder_finds_data_there(scheduler):
    Path("scale").write_text("1")
    candidate = module("scale = int(open(__file__.replace('mine.py', 'scale')).read())")
    assert check(candidate, examples=3, scheduler=scheduler, **OPTIONS).verdict == "pass"


def test_a_worker_that_lacks_a_script_is_bad_input(scheduler):
    with pytest.raises(InputError, match=r"cannot start the candidate: program\.py is missing"):
        check(program(), examples=3, scheduler=scheduler, **OPTIONS)


@pytest.mark.slow
def test_a_library_that_a_worker_misses_in_a_call_is_bad_input(scheduler):
    candidate = module("scale = 1", f"if {ON_A_WORKER}: import absent")
    with pytest.raises(InputError, match=r"not on a worker: .*absent"):
        check(candidate, examples=3, scheduler=scheduler, **OPTIONS)
    candidate = module(body="import absent")
    assert check(candidate, examples=3, scheduler=scheduler, **OPTIONS).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("where", ["dask", "local"])
@pytest.mark.parametrize(
    ("fault", "cause"), [("import absent", "absent"), ("__import__('os')._exit(7)", "code 7")]
)
def test_a_worker_that_cannot_start_the_candidate_is_bad_input(scheduler, where, fault, cause):
    candidate = module(f"scale = 1\nif {ON_A_WORKER}: {fault}")
    workers = {"scheduler": scheduler} if where == "dask" else {"workers": 2}
    with pytest.raises(InputError, match=f"a worker cannot start the candidate: .*{cause}"):
        check(candidate, examples=3, **workers, **OPTIONS)


CLUSTER = f"""
import sys
from distributed import LocalCluster
cluster = LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **{LOOPBACK})
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


@pytest.mark.slow
def test_the_scheduler_may_die():
    candidate, pipe = program("scale = 2"), subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", CLUSTER], stdin=pipe, stdout=pipe) as cluster:

        def kill_in_the_second_shard():
            while calls() < 140 and cluster.poll() is None:
                time.sleep(0.01)
            cluster.kill()

        address = cluster.stdout.readline().decode().strip()
        Thread(target=kill_in_the_second_shard, daemon=True).start()
        done = cli(
            "check", candidate, *FLAGS, "--examples", 10000, "--scheduler", address, "--json"
        )
    assert (done.returncode, done.stderr) == (1, "")
    found = json.loads(done.stdout)
    assert "was lost" in found["reason"]
    assert Path(found["saved"][0]).exists()
    stored = json.loads(Path(found["reason"].split("--resume ")[1]).read_text())
    assert stored["total"]["cases"] == found["examples"] >= 100


@pytest.mark.slow
def test_the_last_worker_may_leave(monkeypatch):
    monkeypatch.setattr("csp_oracle.campaigns.executors.WORKER_SECONDS", 2)
    candidate = program("scale = 2")
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as cluster:

        def leave_in_the_second_shard():
            while calls() < 140:
                time.sleep(0.01)
            cluster.scale(0)

        Thread(target=leave_in_the_second_shard, daemon=True).start()
        result = check(candidate, examples=10000, scheduler=cluster.scheduler_address, **OPTIONS)
    assert result.verdict == "fail"
    assert "has lost all its workers" in result.to_json()["reason"]
