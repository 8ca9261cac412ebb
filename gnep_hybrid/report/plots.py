"""Plots, drawn without pyplot so that they need no display and leave no global state."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

BLUE, ORANGE, GREY, RED = "#0b62a4", "#e07b00", "#8a94a0", "#cf222e"


class Series(NamedTuple):
    label: str
    points: Sequence[Sequence[float]]
    style: dict[str, Any]


def new_figure(width: float = 6.4, height: float = 4.2) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def rendered(figure: Any, form: str) -> bytes:
    """The same figure gives the same bytes."""
    import warnings

    import matplotlib

    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    with matplotlib.rc_context({"svg.hashsalt": "gnep"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(buffer, format=form, dpi=150, metadata=undated)
    return buffer.getvalue()


def point_sets(variables: Sequence[str], series: Sequence[Series]) -> Any:
    """The points in their two most varied coordinates, and in all coordinates side by side."""
    series = [entry for entry in series if len(entry.points)]
    everything = np.array([x for entry in series for x in entry.points]).reshape(-1, len(variables))
    figure = new_figure(10, 3.8)
    plane, profile = figure.subplots(1, 2, width_ratios=(2, 3))
    variety = [len(np.unique(np.round(column, 9))) for column in everything.T]
    first, second = sorted(np.argsort(variety, kind="stable")[::-1][[0, min(1, len(variables) - 1)]])
    for label, points, style in series:
        table = np.array(points)
        plane.plot(table[:, first], table[:, second], linestyle="none", label=label, **style)
        profile.plot(table.T, linewidth=0.6, **style)
    plane.set(xlabel=variables[first], ylabel=variables[second])
    profile.set_xticks(range(len(variables)), variables, rotation=90 * (len(variables) > 12))
    profile.set(ylabel="value")
    sizes = np.abs(everything[everything != 0])
    if len(sizes) and sizes.max() > 100 * np.median(sizes):
        for scale in (plane.set_xscale, plane.set_yscale, profile.set_yscale):
            scale("symlog", linthresh=float(np.median(sizes)))
    if series:
        figure.legend(loc="outside upper center", ncols=len(series), frameon=False)
    return figure
