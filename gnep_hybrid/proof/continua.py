"""Rules that sort a piece with infinitely many KKT points into equilibria and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from gnep_hybrid.exact.cells import Cell
from gnep_hybrid.exact.cones import cone
from gnep_hybrid.exact.points import Point
from gnep_hybrid.exact.polynomials import Poly, ring_of
from gnep_hybrid.model.problem import Decision, KktSystem, Problem, make_row
from gnep_hybrid.proof.cases import Cases
from gnep_hybrid.proof.convexity import is_convex_quadratic
from gnep_hybrid.proof.records import Step, read_index, read_polynomial, require
from gnep_hybrid.proof.steps import Piece, replay
from gnep_hybrid.proof.trees import replay_tree


@dataclass
class Sorted:
    """A piece's equilibria are its `families` and some of its `points`, unless there are `gaps`."""

    families: list[Piece] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)


def deviated(decision: Decision, cell: Cell, move: Sequence[Poly]) -> list[Poly]:
    """All variables, in terms of the cell's free ones, when the player makes the move and the others stay."""
    own = dict(zip(decision.variables, move, strict=True))
    return [own.get(k, image) for k, image in enumerate(cell.images)]


def cut_parts(decision: Decision, cell: Cell, move: Sequence[Poly]) -> list[Cell]:
    """The cell without the points at which the move, a function of the point, is feasible and profitable."""
    images, parts, feasible = deviated(decision, cell, move), [], cell
    for row in decision.rows:
        slack = row.slack.compose(*images)
        parts += [feasible.where(positive=[sign * slack]) for sign in (-1, 1)[: 1 + row.equality]]
        feasible = feasible.where([slack]) if row.equality else feasible.where(nonnegative=[slack])
    return [*parts, feasible.where(nonnegative=[decision.cost.compose(*images) - cell.pull(decision.cost)])]


class Temptation:
    """The pairs of a point of the cell and a profitable strategy v. The unknowns are v, then the free variables."""

    def __init__(self, decision: Decision, cell: Cell) -> None:
        size = len(decision.variables)
        ring = ring_of(size + len(cell.free))
        free = dict(zip(cell.free, ring.gens()[size:], strict=True))
        embedding = [free.get(k, ring.constant(0)) for k in range(cell.ring.nvars())]

        def embedded(polys: Sequence[Poly]) -> list[Poly]:
            return [p.compose(*embedding, ctx=ring) for p in polys]

        self.images = embedded(cell.images)
        own = dict(zip(decision.variables, ring.gens(), strict=False))
        moved = [own.get(k, image) for k, image in enumerate(self.images)]
        rows = tuple(make_row(row.slack.compose(*moved, ctx=ring), range(size), row.equality) for row in decision.rows)
        self.decision = Decision(tuple(range(size)), decision.cost.compose(*moved, ctx=ring), rows)
        gain = decision.cost.compose(*self.images, ctx=ring) - self.decision.cost
        self._conditions = embedded(cell.equations), embedded(cell.nonnegative), [*embedded(cell.positive), gain]

    def is_bounded(self) -> bool:
        """Then a best strategy exists, and only the player's KKT points need a look."""
        rows = self.decision.rows
        inequalities, equations = ([row.normal for row in rows if row.equality == kind] for kind in (False, True))
        return not any(cone(inequalities, equations, len(self.decision.variables)))

    def system(self) -> KktSystem:
        return KktSystem(self.decision.cost.context(), (self.decision.block,)).restricted(*self._conditions)

    def cell(self) -> Cell:
        equations, nonnegative = ([r.slack for r in self.decision.rows if r.equality == kind] for kind in (True, False))
        return Cell.whole(self.decision.cost.context()).where(equations, nonnegative).where(*self._conditions)

    def check_none(self, record: Step) -> None:
        if record["rule"] == "convex_here":
            require(is_convex_quadratic(self.decision), "a player is not convex on a family")
        elif record["rule"] == "search":
            require(self.is_bounded(), "a player's feasible set is unbounded")
            cases = Cases(self.system())
            require(not list(replay_tree(cases, cases.root(), record["tree"])), "a family admits a deviation")
        else:
            require(not replay(self.cell(), record["step"]), "a family admits a deviation")


def replay_piece(problem: Problem, convex: Sequence[bool], piece: Piece, step: Step, into: Sorted) -> None:
    """Check the step and all below it, adding what it shows."""
    cell = piece.cell
    if step["rule"] == "open":
        into.gaps.append(str(step["reason"]))
        into.points += piece.samples[:1]
        return
    if step["rule"] == "family":
        for decision, is_convex, record in zip(problem.players, convex, step["players"], strict=True):
            if record["rule"] == "convex":
                require(is_convex, "a player's convexity is not shown")
            else:
                Temptation(decision, cell).check_none(record)
        into.families.append(piece)
        return
    polys = [cell.pull(read_polynomial(record, cell.ring)) for record in step["polynomials"]]
    if step["rule"] == "cut":
        parts = cut_parts(problem.players[read_index(step["player"], len(problem.players))], cell, polys)
    else:
        require(step["rule"] == "part", f"the rule {str(step['rule'])[:40]!r} does not apply to a piece")
        into.gaps.append(str(step["reason"]))
        parts = [cell.where(positive=polys)]
    require(len(parts) == len(step["parts"]), "a cut does not cover all of its parts")
    for part, below in zip(parts, step["parts"], strict=True):
        findings = replay(part, below["step"])
        into.points += findings.points
        into.gaps += findings.gaps
        require(len(findings.pieces) == len(below["pieces"]), "a cut leaves a piece out")
        for smaller, proof in zip(findings.pieces, below["pieces"], strict=True):
            replay_piece(problem, convex, smaller, proof, into)
