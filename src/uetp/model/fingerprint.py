"""What the writer and the checker of certificates agree on. docs/certificates.md describes the fields."""

import hashlib
import json

import numpy as np

from uetp.model.instance import Instance

FORMAT = "uetp-certificate"
VERSION = 1


def fingerprint(instance: Instance) -> str:
    """A hash of who sits what, the penalties and the rules; the order of the input does not count."""
    problem, labels = instance.enrolled, [str(exam) for exam in instance.exams]
    order = sorted(range(len(labels)), key=labels.__getitem__)
    rank = np.argsort(order).tolist()
    students = sorted(
        (sorted(rank[exam] for exam in exams), weight)
        for exams, weight in zip(problem.students, problem.weights.tolist(), strict=True)
        if exams
    )
    digest = hashlib.sha256(json.dumps([sorted(labels), students, problem.penalty.tolist()]).encode())
    digest.update(problem.allowed[order].tobytes())
    for rule in sorted(
        {(rule.kind, *sorted(rank[exam] for exam in rule.exams), -1, *rule.periods) for rule in instance.rules}
    ):
        digest.update(json.dumps(rule).encode())
    return f"sha256:{digest.hexdigest()}"
