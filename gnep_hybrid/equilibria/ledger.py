"""What a run has found so far. It can be turned into a result at any moment."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from gnep_hybrid.equilibria.responses import Judge
from gnep_hybrid.errors import TooHard
from gnep_hybrid.exact.points import Point
from gnep_hybrid.model.game import Game, problem_of
from gnep_hybrid.model.problem import KktSystem
from gnep_hybrid.proof import listing
from gnep_hybrid.proof.cases import Case
from gnep_hybrid.proof.listing import KktPoint
from gnep_hybrid.proof.records import Step
from gnep_hybrid.proof.steps import Findings
from gnep_hybrid.results import BranchRecord, Equilibrium, Rejected, Unresolved

HARDER = "try another --seed or --solver, or bound the variables"


@dataclass
class Entry:
    """A KKT point. It has no `listed` form until its best responses are settled."""

    found: KktPoint
    responses: list[Step] | None = None
    listed: Equilibrium | Rejected | None = None
    obstacle: str = ""


class Ledger:
    def __init__(self, game: Game, system: KktSystem, solver: str, seed: int) -> None:
        self.game, self.system = game, system
        self.judge = Judge(problem_of(game), solver, seed)
        self.entries: list[Entry] = []
        self.unresolved: list[Unresolved] = []
        self.branches: list[BranchRecord] = []
        self.counts = Counter[str]()
        self.certificate: dict[str, Any] = {}

    def note(self, case: Case, findings: Findings) -> list[Entry]:
        """Take down a leaf's findings. Judging them, which can be cut short, is left to `settle`."""
        self.unresolved += [Unresolved(self.describe(case), gap, HARDER) for gap in findings.gaps]
        for piece in findings.pieces:
            reason = f"the KKT points here form a set of dimension {piece.dimension}"
            self.unresolved.append(Unresolved(self.describe(case), reason, "add constraints that isolate the points"))
        return [self.entry(self.at_leaf(case, point)) for point in findings.members()]

    def at_leaf(self, case: Case, point: Point) -> KktPoint:
        return KktPoint.at_leaf(self.judge.problem, self.system, case, point)

    def entry(self, found: KktPoint) -> Entry:
        """The entry for this point, new if need be."""
        for entry in self.entries:
            if entry.found.point.same_as(found.point):
                return entry
        self.entries.append(Entry(found))
        return self.entries[-1]

    def settle(self, entry: Entry) -> None:
        if entry.listed or entry.obstacle:
            return
        try:
            responses = self.judge.responses(entry.found)
            entry.listed, entry.responses = listing.listed(self.game, entry.found, responses), responses
        except TooHard as limit:
            entry.obstacle = str(limit)

    def has_equilibrium(self) -> bool:
        return any(isinstance(entry.listed, Equilibrium) for entry in self.entries)

    def describe(self, case: Case) -> str:
        parts = []
        for number, span in enumerate(self.system.spans, 1):
            active, undecided = (
                [k - span.start + 1 for k in span if k in rows] for rows in (case.active, case.undecided)
            )
            parts.append(
                f"player {number}: positive multipliers {active}" + (f", undecided {undecided}" if undecided else "")
            )
        return "; ".join(parts)
