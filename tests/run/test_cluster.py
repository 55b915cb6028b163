import os
import random
import shutil
import signal
import socket
import subprocess
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from hypothesis import given, settings
from tiny import random_instance, random_tree, seeds, solvable, started, toy

import uetp
from uetp.cli import scheduler as dask
from uetp.problem.budget import Budget, Clock
from uetp.run.cluster import dispatch as cluster
from uetp.run.cluster import units


class Unreliable(Executor):
    """Runs a unit at once, but loses some of them."""

    def __init__(self, losses, seed=0):
        self.losses, self.rng, self.units = losses, random.Random(seed), []

    def submit(self, function, *arguments):
        future = Future()
        self.units.append(arguments[3].__name__)
        if self.rng.random() >= self.losses:
            future.set_result(function(*arguments))
        elif self.rng.random() < 0.5:
            future.set_exception(OSError("worker lost"))
        else:
            future.cancel()
        return future


@pytest.mark.filterwarnings("ignore:the executor keeps failing")
@settings(max_examples=200)
@given(seeds)
def test_lost_units_never_make_a_false_proof(seed):
    case = solvable(seed)
    incumbent, tree = started(case.problem), random_tree(case.problem, random.Random(seed))
    remote = cluster.Cluster(Unreliable(0.3, seed), 1)
    remote.enumerate(tree, incumbent, Budget(Clock(60)))
    assert incumbent.bound <= case.optimum
    assert incumbent.cost == case.optimum or remote.failures == cluster.MOST_FAILURES
    tree.search(incumbent, Budget(Clock(60)))
    assert incumbent.bound == incumbent.cost == case.optimum


def test_a_broken_executor_is_given_up(example, monkeypatch):
    monkeypatch.setattr(cluster, "LEAST_SECONDS", 0)
    with pytest.warns(UserWarning, match="goes on here"):
        assert uetp.solve(uetp.read(example), executor=Unreliable(1)).status == "optimal"


def test_mip_cases_are_units():
    executor = Unreliable(0)
    assert uetp.solve(toy(), method="mip", executor=executor).subproblems[0].proof == "mip"
    assert "solve_case" in executor.units


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_search_runs_are_units(kind):
    problem = random_instance(0, 80, 300, 14).enrolled
    incumbent = started(problem)
    first = incumbent.cost
    with kind(2) as executor:
        cluster.Cluster(executor, 2).anneal(incumbent, Budget(Clock(4)), np.random.default_rng(0), False)
    assert incumbent.cost < 0.7 * first


@pytest.mark.slow
def test_sta83_is_proved_on_dask_though_a_worker_is_killed(cli, data, monkeypatch):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, silence_logs=50) as local, Client(local) as client:
        victim, submit, sent = min(client.run(os.getpid).values()), cluster.Cluster.submit, []

        def kill_midway(self, unit, *arguments):
            future = submit(self, unit, *arguments)
            sent.append(unit)
            if unit is units.search_batch and sent.count(unit) == 10:
                os.kill(victim, signal.SIGKILL)
            return future

        # Tasks of a set size, so that how many there are does not depend on the machine's speed.
        monkeypatch.setattr(cluster, "task_size", lambda *_: 8)
        monkeypatch.setattr(cluster, "LEAST_SECONDS", 0)
        monkeypatch.setattr(cluster.Cluster, "submit", kill_midway)
        command = ["solve", data / "opthub" / "sta83.in", "--method", "enumerate", "--time-limit", 600, "--json"]
        fields = cli(*command, "--scheduler", local.scheduler_address).json
    assert (fields["status"], fields["cost"]) == ("optimal", 95947)
    assert sent.count(units.search_batch) > 20


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a key")
def test_a_scheduler_with_tls(cli, refused, example, tmp_path):
    distributed, settings = pytest.importorskip("distributed"), pytest.importorskip("dask.config")
    key, certificate = str(tmp_path / "key.pem"), str(tmp_path / "certificate.pem")
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"]
    subprocess.run(["openssl", *request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    keys = {role: {"key": key, "cert": certificate} for role in ("client", "scheduler", "worker")}
    tls = {"distributed.comm.tls": settings.get("distributed.comm.tls") | keys | {"ca-file": certificate}}
    with settings.set(tls):
        security = distributed.Security()
    options = {"protocol": "tls", "host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, security=security, **options) as local:
        command = ["solve", example, "--scheduler", local.scheduler_address]
        with settings.set(tls):
            assert cli(*command, "--json").json["cost"] == 4736
        refused(command, "With TLS", "distributed.comm.tls")
        with settings.set(tls), settings.set({"distributed.comm.tls.ca-file": str(tmp_path / "missing.pem")}):
            refused(command, "With TLS")
        with settings.set(tls), settings.set({"distributed.comm.require-encryption": True}):
            refused([*command[:-1], local.scheduler_address.replace("tls:", "tcp:")], "With TLS")


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(refused, example, monkeypatch):
    monkeypatch.setattr(dask, "CONNECT_SECONDS", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        refused(
            ["solve", example, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}"], "no Dask scheduler answers"
        )
