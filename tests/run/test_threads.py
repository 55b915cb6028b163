import os

import pytest

from uetp.run import cgroups, threads

pytestmark = pytest.mark.skipif(not threads.OPENMP, reason="a serial build always uses one thread")


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Eight processors and no settings. Call it to put a process in a group of a mounted tree with quotas."""
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("OMP_THREAD_LIMIT", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(cgroups, "CGROUP", tmp_path)
    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)

    def mount(version, group, quotas, root="/"):
        tree = tmp_path / "the tree"
        for name, quota in quotas.items():
            (tree / name).mkdir(parents=True, exist_ok=True)
            if version == 2:
                (tree / name / "cpu.max").write_text(f"{quota or 'max'} 100\n")
            else:
                (tree / name / "cpu.cfs_quota_us").write_text(f"{quota or -1}\n")
                (tree / name / "cpu.cfs_period_us").write_text("100\n")
        lines = f"0::{group}\n" if version == 2 else f"4:cpu,cpuacct:{group}\n3:cpuset:/other\n0::/other\n"
        (tmp_path / "cgroup").write_text(lines)
        system = "cgroup2 cgroup2 rw" if version == 2 else "cgroup cgroup rw,cpu,cpuacct"
        point = str(tree).replace("\\", "\\134").replace(" ", "\\040")
        (tmp_path / "mountinfo").write_text(
            f"23 1 8:1 / / rw - ext4 /dev/sda1 rw\n33 23 0:30 {root} {point} rw,relatime shared:9 - {system}\n"
        )

    return mount


def test_default_threads(machine, monkeypatch, tmp_path):
    monkeypatch.setenv("OMP_NUM_THREADS", "3,2")
    assert threads.default_threads() == 3
    monkeypatch.delenv("OMP_NUM_THREADS")
    for quota, expected in (("max 100000", 8), ("150000 100000", 2), ("5 0", 8), ("", 8)):
        (tmp_path / "cpu.max").write_text(quota)
        assert threads.default_threads() == expected


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("group", "root", "quotas", "expected"),
    [
        ("/job/step", "/", {"job": None, "job/step": 250}, 3),
        ("/job/step", "/", {"job": 200, "job/step": None}, 2),
        ("/job/step", "/", {"job": 200, "job/step": 400}, 2),
        ("/job/step", "/", {"job": None, "other": 100, "job/step/task": 100}, 8),
        ("/job", "/", {"job": 1600}, 8),
        ("/a:b", "/", {".": 10}, 1),
        ("/docker/box", "/docker/box", {".": 400}, 4),
        ("/docker/box/service", "/docker/box", {".": 400, "service": 300}, 3),
        ("/elsewhere", "/docker/box", {".": 400}, 8),
        ("/../outside", "/", {".": None, "../outside": 100}, 8),
    ],
)
def test_the_least_quota_of_our_group_and_those_above_it_binds(machine, version, group, root, quotas, expected):
    machine(version, group, quotas, root)
    assert threads.default_threads() == expected


def test_lines_of_an_unknown_form_are_passed_over(machine, tmp_path):
    for name in ("cgroup", "mountinfo"):
        (tmp_path / name).write_bytes(b"\n\xff what: - \n")
    assert threads.default_threads() == 8


@pytest.mark.parametrize(
    ("asked", "limit", "expected"),
    [("", "3", 3), ("6", "3", 3), ("2", "3", 2), ("", "99", 8), ("", "0", 8), ("", "x", 8)],
)
def test_the_thread_limit_caps_the_default(machine, monkeypatch, asked, limit, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    monkeypatch.setenv("OMP_THREAD_LIMIT", limit)
    assert threads.default_threads() == expected
