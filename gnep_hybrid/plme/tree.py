"""The default method: the union of the pLME branches, walked as one pruned binary tree."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

import numpy as np

from gnep_hybrid.deadline import check_deadline
from gnep_hybrid.errors import TooHard
from gnep_hybrid.exact.cells import Cell, presolve
from gnep_hybrid.exact.polynomials import constant_term, degree, linear_coefficients, to_float
from gnep_hybrid.model.problem import KktSystem
from gnep_hybrid.moment.certificates import Attempt, refute
from gnep_hybrid.moment.extraction import spread
from gnep_hybrid.numerics.floats import Floats, FloatSystem
from gnep_hybrid.numerics.frames import balanced_frame, to_original
from gnep_hybrid.plme.leaves import LeafSolver
from gnep_hybrid.plme.linear import LinearBound
from gnep_hybrid.proof.cases import Case, Cases
from gnep_hybrid.proof.farkas import Linearisation
from gnep_hybrid.proof.records import Step

# The turns from the root: 0 for "the multiplier is positive", 1 for "it is zero".
Path: TypeAlias = tuple[int, ...]


class Tree:
    """Decides, node by node, whether to close a case or to split it."""

    def __init__(self, system: KktSystem, solver: str, seed: int) -> None:
        self.system, self.cases, self.counts = system, Cases(system), Counter[str]()
        self._solver, self._seed = solver, seed
        self._frame = balanced_frame(system.polynomials, system.ring.nvars())
        self._linear = LinearBound(Linearisation(system), self._frame)

    def walk(self, path: Path, case: Case) -> Iterator[tuple[Path, Case, Step]]:
        """The steps of a subtree, depth first. They depend on the case alone, not on earlier walks."""
        self._linear.reset()
        stack = [(path, case)]
        while stack:
            check_deadline()
            path, case = stack.pop()
            step = self._step(case)
            yield path, case, step
            if step["rule"] == "split":
                positive, zero = self.cases.split(case, step["row"])
                stack += [((*path, 1), zero), ((*path, 0), positive)]

    def _step(self, case: Case) -> Step:
        violations = self._linear.test(case)
        if isinstance(violations, dict):
            return violations
        if not case.undecided:
            rng = np.random.default_rng([self._seed, *sorted(case.active)])
            leaf = LeafSolver(self._frame, self._solver, rng)
            step = leaf.solve(self.cases.cell(case))
            self.counts["relaxations"] += leaf.relaxations
            return step
        if self.system.degree > 1 or violations is None:
            cell = presolve(self.cases.cell(case))
            if cell is None:
                return {"rule": "presolve"}
            attempt = self._relax(cell)
            if attempt and attempt.certificate:
                return {"rule": "moments", "boxes": [], **attempt.certificate}
            if attempt and attempt.moments is not None:
                violations = self._violations(case, cell, spread(attempt.relaxation, attempt.moments))
        rows = sorted(case.undecided)
        return {"rule": "split", "row": rows[0 if violations is None else int(np.argmax(violations[rows]))]}

    def _relax(self, cell: Cell) -> Attempt | None:
        """Only the first order pays above the leaves, and only where it sees more than the linear program did."""
        if not any(degree(p) == 2 for p in cell.conditions):
            return None
        self.counts["relaxations"] += 1
        try:
            return refute(cell, self._frame.restricted(cell.free), 1, self._solver, persist=False)
        except TooHard:
            return None

    @cached_property
    def _floats(self) -> tuple[FloatSystem, list[Floats]]:
        """The slacks and gradients, and each block's normals, one to a column."""
        blocks = self.system.blocks
        normals = [np.array([list(map(to_float, row.normal)) for row in block.rows]).T for block in blocks]
        return FloatSystem(self.system.polynomials, self.system.ring.nvars()), normals

    def _violations(self, case: Case, cell: Cell, points: Floats) -> Floats:
        """λⱼ·gⱼ averaged over the points, for the multipliers that come closest to complementarity."""
        system, (polynomials, normals) = self.system, self._floats
        free = to_original(self._frame.restricted(cell.free), points)
        images = [[to_float(c) for c in (constant_term(p), *linear_coefficients(p, cell.free))] for p in cell.images]
        x = np.column_stack([np.ones(len(points)), free]) @ np.array(images).T
        with np.errstate(all="ignore"):
            means = np.nan_to_num(polynomials.values(x).mean(axis=0), posinf=0, neginf=0)
        violations, first = np.zeros(len(system.rows)), len(system.rows)
        for block, span, columns in zip(system.blocks, system.spans, normals, strict=True):
            gradient = means[first : first + len(block.variables)]
            first += len(block.variables)
            rows = np.array([k for k in span if k in case.active or k in case.undecided or system.rows[k].equality])
            if case.undecided.intersection(span):
                signed = np.array([not system.rows[k].equality for k in rows])
                violations[rows] = _least_products(columns[:, rows - span.start], gradient, np.abs(means[rows]), signed)
        return violations


def _least_products(normals: Floats, gradient: Floats, slacks: Floats, signed: np.ndarray) -> Floats:
    """Small products λⱼ·gⱼ with normals·λ = gradient: least squares, dropping negative multipliers one by one."""
    weights = 1 / (slacks + 1e-6 * slacks.max() + 1e-100)
    while True:
        products = np.linalg.lstsq(normals * weights, gradient, rcond=None)[0]
        negative = np.where(signed & (weights > 0), products, 0)
        if not negative.min() < 0:
            return np.abs(products)
        weights[np.argmin(negative)] = 0
