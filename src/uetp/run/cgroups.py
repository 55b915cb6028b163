"""The processor quotas that Linux's control groups set for this process.

systemd and SLURM put a quota on the process's own group or on one above it, and each of those binds. A container
may mount only a branch of the tree, so a group's path is followed from the root of the mount. See cgroups(7).
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

CGROUP = Path("/sys/fs/cgroup")
PROCESS = Path("/proc/self")
QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])  # Version 2, then 1.


def quotas() -> Iterator[int]:
    """Each quota, rounded up to whole processors. The usual mount points count even where /proc is hidden."""
    for folder in {CGROUP, CGROUP / "cpu", *_our_folders()}:
        for names in QUOTA_FILES:
            fields = " ".join(_text(folder / name) for name in names).split()
            if len(fields) == 2 and all(field.isdecimal() and int(field) for field in fields):  # Not "max" or -1.
                yield math.ceil(int(fields[0]) / int(fields[1]))


def _our_folders() -> Iterator[Path]:
    groups = dict(_our_groups())
    for kind, root, mount_point in _mounts():
        if kind in groups and groups[kind].is_relative_to(root):
            below = groups[kind].relative_to(root)
            if ".." not in below.parts:  # That is how a group outside our namespace is shown.
                yield from (Path(mount_point, each) for each in (below, *below.parents))


def _our_groups() -> Iterator[tuple[str, PurePosixPath]]:
    """Our group in each kind of file system. A line is `number:controllers:path`; version 2 lists no controllers."""
    for line in _text(PROCESS / "cgroup").splitlines():
        match line.split(":", 2):
            case [_, "", path]:
                yield "cgroup2", PurePosixPath(path)
            case [_, controllers, path] if "cpu" in controllers.split(","):
                yield "cgroup", PurePosixPath(path)


def _mounts() -> Iterator[tuple[str, str, str]]:
    """The kind, root and mount point of each file system that may hold a quota."""
    for line in _text(PROCESS / "mountinfo").splitlines():
        match line.split(" "):
            case [_, _, _, root, mount_point, *_, "-", kind, _, options]:
                if kind == "cgroup2" or "cpu" in options.split(","):
                    yield kind, _unescaped(root), _unescaped(mount_point)


def _unescaped(path: str) -> str:
    return path.replace("\\040", " ").replace("\\134", "\\")


def _text(path: Path) -> str:
    try:
        return path.read_bytes().decode(sys.getfilesystemencoding(), "surrogateescape")
    except OSError:
        return ""
