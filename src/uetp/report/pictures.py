"""The paper's two kinds of picture, as PNG data addresses. No text of the user's is drawn in them."""

import base64
import io
import math

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from uetp.problem import Problem

MOST_SUBPROBLEMS = 6  # Two rows of three stay legible.
MOST_EXAMS = 120  # Of a subproblem; more would be a blot.
MOST_EDGES = 1500  # Of a subproblem; only its heaviest are drawn.
INK = "#1f5f8b"


def conflict_graph(problems: list[Problem]) -> str:
    """A drawing of each subproblem's heaviest exams, and of the edges between them."""
    drawn = problems[:MOST_SUBPROBLEMS]
    columns = min(3, len(drawn))
    rows = math.ceil(len(drawn) / columns)
    figure = Figure(figsize=(6.4, 4.2 if len(drawn) <= 2 else 2.4 * rows), layout="constrained")
    for number, problem in enumerate(drawn, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title(f"{number}: {problem.exams} exams", fontsize=10)
        _draw_graph(problem, axes)
    return _address(figure)


def degrees(problem: Problem) -> str:
    """A scatter plot of each exam's degree against its weighted degree."""
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot()
    axes.scatter(problem.graph.lengths, problem.weighted_degrees, s=14, alpha=0.6, color=INK, linewidths=0)
    axes.set(xlabel="degree: exams that it shares a student with", ylabel="weighted degree: students shared, in all")
    axes.spines[["top", "right"]].set_visible(False)
    return _address(figure)


def _draw_graph(problem: Problem, axes: Axes) -> None:
    exams = np.argsort(-problem.weighted_degrees, kind="stable")[:MOST_EXAMS]
    first, second, weights = problem.graph.owners, problem.graph.items, problem.edge_weights
    inside = np.flatnonzero((first < second) & np.isin(first, exams) & np.isin(second, exams))
    inside = inside[np.argsort(-weights[inside], kind="stable")[:MOST_EDGES]]
    edges = list(zip(first[inside].tolist(), second[inside].tolist(), strict=True))
    place = nx.spring_layout(nx.Graph(edges), seed=0)
    widths = 0.15 + 2.5 * weights[inside] / max(1, weights.max())
    axes.add_collection(
        LineCollection([(place[a], place[b]) for a, b in edges], linewidths=widths, colors="#7d8b96", alpha=0.5)
    )
    points = np.array(list(place.values())).reshape(-1, 2)
    axes.scatter(points[:, 0], points[:, 1], s=12, color=INK, zorder=2)
    axes.set_axis_off()


def _address(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
