"""Connected components, which share no student and so are solved apart."""

import numpy as np

from uetp.problem.arrays import Indices, Rows, indices


def components(students: Rows, exams: Indices) -> list[Indices]:
    """Split `exams`, which must include every exam of `students`."""
    import networkx as nx

    # Few edges connect what the students' cliques do: those from each exam to the lowest exam that it
    # shares a student with, and those that then join the lowest exams of one student's exams.
    firsts, lowest = students.items[students.start[students.owners]], np.arange(exams.max(initial=0) + 1)
    np.minimum.at(lowest, students.items, firsts)
    links = Rows.from_pairs(np.append(exams, lowest[firsts]), lowest[np.append(exams, students.items)], 0)
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(exams.tolist())
    graph.add_edges_from(np.column_stack([links.owners, links.items]).tolist())
    return [indices(sorted(component)) for component in nx.connected_components(graph)]
