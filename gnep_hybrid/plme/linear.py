"""The cheapest test of a case: one warm-started linear program in the monomials and the multipliers."""

import highspy
import numpy as np
from flint import fmpq, fmpz_mat

from gnep_hybrid.errors import BadProof
from gnep_hybrid.exact.frames import Frame
from gnep_hybrid.exact.polynomials import to_float
from gnep_hybrid.numerics.floats import Floats
from gnep_hybrid.proof.cases import Case
from gnep_hybrid.proof.farkas import Linearisation
from gnep_hybrid.proof.records import Step, write_numbers

_NEGLIGIBLE = 1e-9


class LinearBound:
    def __init__(self, linearisation: Linearisation, frame: Frame) -> None:
        self._exact = linearisation
        rows = linearisation.system.rows
        self._count = count = len(rows)
        self._integers = np.array(linearisation.lines, dtype=object)
        largest = [max(max(map(abs, line)), 1) for line in linearisation.lines]
        table = np.array(
            [[to_float(fmpq(c, top)) for c in line] for line, top in zip(linearisation.lines, largest, strict=True)]
        )
        scales = np.log2([to_float(scale) for scale in frame.scale])
        table[:, count:] *= 2 ** np.clip(np.array(linearisation.monomials) @ scales, -400, 400)
        self._table, heights = _equilibrated(table, count)
        self._divisors = [fmpq(*float(h).as_integer_ratio()) * top for h, top in zip(heights, largest, strict=True)]
        self._equality = np.array([row.equality for row in rows], dtype=bool)
        self._rows = np.arange(count, dtype=np.int32)
        self._signed = np.array([column in linearisation.squares for column in range(table.shape[1])])
        self._signed[:count] = ~self._equality
        self._highs = highspy.Highs()
        self.reset()

    def reset(self) -> None:
        """Forget the warm start, so that what follows does not depend on what came before."""
        table, count, highs = self._table, self._count, self._highs
        highs.clear()
        for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1), ("solver", "simplex")):
            highs.setOptionValue(option, value)
        height, width = table.shape[0], table.shape[1] - 1
        highs.addVars(width, np.where(self._signed[:-1], 0, -np.inf), np.full(width, np.inf))
        lines, columns = np.nonzero(table[:, :-1])
        upper = np.where(np.arange(height) >= self._exact.first_equation, -table[:, -1], np.inf)
        upper[:count] = np.where(self._equality, -table[:count, -1], np.inf)
        starts = np.searchsorted(lines, np.arange(height))
        highs.addRows(height, -table[:, -1], upper, len(lines), starts, columns, table[lines, columns])
        self._tight: frozenset[int] = frozenset()

    def test(self, case: Case) -> Step | Floats | None:
        """A checked Farkas certificate; or each row's violation of complementarity; or None if HiGHS failed."""
        highs, count = self._highs, self._count
        for row in self._tight ^ case.active:
            bound = -self._table[row, -1]
            highs.changeRowBounds(row, bound, bound if row in case.active else np.inf)
        self._tight = case.active
        allowed = self._equality.copy()
        allowed[[*case.active, *case.undecided]] = True
        highs.changeColsBounds(count, self._rows, np.where(self._equality, -np.inf, 0), np.where(allowed, np.inf, 0))
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            slacks = np.array(solution.row_value[:count]) + self._table[:count, -1]
            return np.array(solution.col_value[:count]) * slacks
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            if has_ray and ray.any():
                return self._certificate(case, ray, allowed)
        return None

    def _certificate(self, case: Case, ray: Floats, allowed: np.ndarray) -> Step | None:
        """Solves exactly for the weights that have the ray's support and cancel the same columns."""
        ray = ray / np.abs(ray).max() * (-1 if ray @ self._table[:, -1] > 0 else 1)
        lines = np.flatnonzero(np.abs(ray) > _NEGLIGIBLE * 1e-3)
        part = self._table[lines]
        sizes = np.abs(ray[lines]) @ np.abs(part)
        cancelled = (sizes > 0) & ~(self._signed & (ray[lines] @ part < -_NEGLIGIBLE * sizes))
        cancelled[: self._count] &= allowed
        cancelled[-1] = False
        block = self._integers[np.ix_(lines, np.flatnonzero(cancelled))].T
        null, nullity = fmpz_mat(*block.shape, block.ravel().tolist()).nullspace()
        if not nullity:
            return None
        basis = [[null[i, k] for i in range(len(lines))] for k in range(nullity)]
        weights = [fmpq(0)] * len(lines)
        for vector in basis:
            # Each basis vector owns a position where the others vanish; the ray's entry there is its coefficient.
            own = max(i for i, entry in enumerate(vector) if entry and not any(v[i] for v in basis if v is not vector))
            size = fmpq(*float(ray[lines[own]]).as_integer_ratio()) / self._divisors[lines[own]] / vector[own]
            weights = [w + size * entry for w, entry in zip(weights, vector, strict=True)]
        common = fmpq(0)
        for weight in weights:
            common = common.gcd(weight)
        step = {"rule": "farkas", "lines": lines.tolist(), "weights": write_numbers(w / common for w in weights)}
        try:
            self._exact.check(case, step)
        except BadProof:
            return None
        return step


def _equilibrated(table: Floats, count: int) -> tuple[Floats, Floats]:
    """Scales lines and the first `count` columns towards one. Also returns what each line was divided by."""
    # Gradients come first: they set the scale of the multipliers, and lines without one follow.
    heights = np.abs(table[:, count:]).max(axis=1)
    known = heights > 0
    widths = (np.abs(table[known, :count]) / heights[known, None]).max(axis=0, initial=0)
    table[:, :count] /= np.where(widths > 0, widths, widths.max(initial=0) or 1)
    heights = np.abs(table[:, :-1]).max(axis=1, initial=0)
    heights = np.where(heights > 0, heights, np.where(table[:, -1] != 0, np.abs(table[:, -1]), 1))
    # HiGHS refuses larger numbers. It only proposes certificates, so it need not see the exact problem.
    return np.clip(table / heights[:, None], -1e14, 1e14), heights
