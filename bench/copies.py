"""Copies of the benchmark instances that nothing was tuned on."""

import numpy as np
from common import instance_path

import uetp


def write_instance(path, students, periods):
    sizes = np.bincount(np.concatenate(students))
    lines = [f"{len(sizes)} {len(students)} {periods}", *(f"{exam} {size}" for exam, size in enumerate(sizes)), ""]
    path.write_text("\n".join(lines + [f"s{number} {exam}" for number, exams in enumerate(students) for exam in exams]))
    return path


def renumbered(name, path, seed):
    """Write an instance with its exams and students in a random order."""
    problem, rng = uetp.read(instance_path(name)).enrolled, np.random.default_rng(seed)
    number = rng.permutation(problem.exams)
    students = [number[problem.students[student]] for student in rng.permutation(len(problem.students))]
    return write_instance(path, students, problem.periods)
