"""What one step of the reproduction found. It is plain data, so that a checkpoint can hold it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from comparisons.references import ANSWERS, Points, matches_reference
from gnep_hybrid import Result


@dataclass
class Findings:
    """`faults` are departures from the reference answers, not from the paper."""

    values: list[list[str]] = field(default_factory=list)
    times: list[list[str]] = field(default_factory=list)
    curve_points: list[tuple[str, str, str, float]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def value(self, what: str, published: object, ours: object, agrees: bool | None = None) -> None:
        agrees = published == ours if agrees is None else agrees
        self.values.append([what, str(published), str(ours), "agrees" if agrees else "DIFFERS"])

    def time(self, what: str, published: float | str, ours: float | str) -> None:
        self.times.append([what, *(t if isinstance(t, str) else f"{t:.2f}" for t in (published, ours))])

    def require(self, holds: bool, what: str) -> None:
        if not holds:
            self.faults.append(what)

    def hold_against_reference(self, name: str, result: Result) -> None:
        self.require(matches_reference(name, result.to_dict()), f"{name}: the answer is not the reference's")

    def branch_count(self, name: str, published: int, ours: int) -> None:
        self.value(f"{name}: branches, |P|", published, ours)
        self.require(ours == ANSWERS[name]["branches"], f"{name}: |P| is not the reference's")

    def equilibria(self, name: str, published: Points, result: Result) -> None:
        """Each published point beside our nearest, to the paper's four decimals, and then ours that it lacks."""
        self.hold_against_reference(name, result)
        self.value(f"{name}: number of equilibria", len(published), len(result.equilibria))
        unpaired = [e.x for e in result.equilibria]
        for x in published:
            ours = min(unpaired, key=lambda y: _distance(x, y), default=None)
            agrees = ours is not None and _distance(x, ours) <= 0.5001e-4
            self.value(f"{name}: equilibrium", printed(x), printed(ours) if ours else "-", agrees)
            unpaired = [y for y in unpaired if y is not ours]
        for x in unpaired:
            self.value(f"{name}: equilibrium", "-", printed(x))


class Step(NamedTuple):
    """`key` names the step in a checkpoint."""

    key: str
    compute: Callable[[Findings], None]


def finished(outcome: Any) -> Any:
    """The library keeps what it has after Ctrl-C, but half a step must not be recorded."""
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome


def printed(x: Iterable[float]) -> str:
    return f"({', '.join(f'{round(c, 4) + 0.0:.10g}' for c in x)})"


def branch_text(branch: Iterable[Iterable[int]]) -> str:
    return ";".join(",".join(map(str, labels)) for labels in branch)


def _distance(u: Iterable[float], v: Iterable[float]) -> float:
    return max(abs(a - b) for a, b in zip(u, v, strict=True))
