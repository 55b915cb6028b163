"""Connected components, which share no student and so are solved apart."""

import numpy as np

from uetp.problem.arrays import Indices, Rows, indices


def components(students: Rows, exams: Indices) -> list[Indices]:
    """Split `exams`, which must include every exam of `students`, in the order of each component's lowest exam.

    Each tree's root joins the lowest root that shares a student with it. This takes less time than importing networkx.
    """
    firsts, root = students.items[students.start[students.owners]], np.arange(exams.max(initial=0) + 1)
    ends = np.stack([firsts, students.items])
    while (ends := ends[:, root[ends[0]] != root[ends[1]]]).size:
        np.minimum.at(root, root[ends].max(axis=0), root[ends].min(axis=0))
        while (root != (above := root[root])).any():
            root = above
    order = exams[np.lexsort((exams, root[exams]))]
    return list(map(indices, np.split(order, np.flatnonzero(np.diff(root[order])) + 1))) if len(exams) else []
