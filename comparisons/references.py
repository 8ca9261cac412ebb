"""The reference answers, the paper's published values, and the comparison of point sets."""

import json
from collections.abc import Sequence
from typing import Any

from gnep_hybrid.model.examples import DATA

ANSWERS = json.loads((DATA / "answers.json").read_text())
PUBLISHED = json.loads((DATA / "published.json").read_text())

Points = Sequence[Sequence[float]]


def near(u: Sequence[float], v: Sequence[float], tolerance: float = 1e-6) -> bool:
    return all(abs(a - b) <= tolerance * max(1, abs(b)) for a, b in zip(u, v, strict=True))


def among(some: Points, others: Points) -> bool:
    return all(any(near(u, v) for v in others) for u in some)


def same_points(got: Points, wanted: Points) -> bool:
    return len(got) == len(wanted) and among(got, wanted) and among(wanted, got)


def points(result: Any, *keys: str) -> list[list[float]]:
    """The coordinates under these keys of a result's JSON form; by default, those of its equilibria."""
    return [entry["x"] for key in keys or ("equilibria",) for entry in result[key]]


def matches_reference(name: str, result: Any) -> bool:
    """Whether a result's JSON form has the reference's verdict, equilibria and KKT points."""
    answer = ANSWERS[name]
    if result is None or result["verdict"] != answer["verdict"]:
        return False
    return "kkt_points" not in answer or (
        same_points(points(result), answer["equilibria"])
        and same_points(points(result, "equilibria", "rejected"), answer["kkt_points"])
    )
