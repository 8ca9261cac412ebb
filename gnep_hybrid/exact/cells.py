"""Sets given by polynomial equations and inequalities, and the exact presolve that simplifies them.

Certificates refer to the presolved form by position, so its rules are part of the saved-result format.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from gnep_hybrid.exact.polynomials import (
    Poly,
    Ring,
    Vector,
    coefficients_in,
    degree,
    unit_scaled,
    variables_of,
)


@dataclass(frozen=True)
class Cell:
    """The points `images`(x), for all x in the `free` variables that meet the three kinds of condition."""

    ring: Ring
    free: tuple[int, ...]
    images: tuple[Poly, ...]
    equations: tuple[Poly, ...] = ()
    nonnegative: tuple[Poly, ...] = ()
    positive: tuple[Poly, ...] = ()

    @staticmethod
    def whole(ring: Ring) -> "Cell":
        return Cell(ring, tuple(range(ring.nvars())), tuple(ring.gens()))

    @property
    def inequalities(self) -> tuple[Poly, ...]:
        return self.nonnegative + self.positive

    @property
    def conditions(self) -> tuple[Poly, ...]:
        return self.equations + self.inequalities

    @property
    def degree(self) -> int:
        return max(map(degree, self.conditions), default=0)

    def where(
        self, equations: Iterable[Poly] = (), nonnegative: Iterable[Poly] = (), positive: Iterable[Poly] = ()
    ) -> "Cell":
        """The part that meets further conditions, stated in the free variables."""
        return replace(
            self,
            equations=(*self.equations, *equations),
            nonnegative=(*self.nonnegative, *nonnegative),
            positive=(*self.positive, *positive),
        )

    def pull(self, p: Poly) -> Poly:
        """A polynomial in all variables, restated in the free ones."""
        return p.compose(*self.images)

    def substituted(self, values: dict[int, Poly]) -> "Cell":
        """The cell with free variables replaced by polynomials in the remaining ones."""
        return replace(self.composed(values), free=tuple(k for k in self.free if k not in values))

    def composed(self, values: dict[int, Poly]) -> "Cell":
        """The same set if the values are an invertible change of the free variables."""
        images = [values.get(k, generator) for k, generator in enumerate(self.ring.gens())]
        groups = (self.images, self.equations, self.nonnegative, self.positive)
        moved = (tuple(p.compose(*images) for p in group) for group in groups)
        return Cell(self.ring, self.free, *moved)


def presolve(cell: Cell) -> Cell | None:
    """The same set with its linear equations substituted away, or None when it is plainly empty."""
    while True:
        equations = interreduce(cell.equations)
        if any(p.is_constant() for p in equations):
            return None
        linear = [p for p in equations if degree(p) == 1]
        if linear:
            pivots = [p.monomial(0).index(1) for p in linear]
            values = {k: cell.ring.gen(k) - p for k, p in zip(pivots, linear, strict=True)}
            cell = replace(cell, equations=tuple(p for p in equations if degree(p) > 1)).substituted(values)
            continue
        positive = _distinct(cell.positive, equations, ())
        nonnegative = _distinct(cell.nonnegative, equations, positive)
        if any(p.is_constant() and p.leading_coefficient() <= 0 for p in positive):
            return None
        if any(p.is_constant() and p.leading_coefficient() < 0 for p in nonnegative):
            return None
        positive, nonnegative = ([p for p in group if not p.is_constant()] for group in (positive, nonnegative))
        if any(-p in positive or -p in nonnegative for p in positive):
            return None
        pinched = [p for p in nonnegative if p.leading_coefficient() > 0 and -p in nonnegative]
        cell = Cell(cell.ring, cell.free, cell.images, (*equations, *pinched), tuple(nonnegative), tuple(positive))
        if not pinched:
            return cell


def remainder(p: Poly, divisors: Sequence[Poly]) -> Poly:
    """p with every term that a divisor's leading monomial divides reduced away."""
    while True:
        before = p
        for divisor in divisors:
            p %= divisor
        if p == before:
            return p


def interreduce(polys: Iterable[Poly]) -> list[Poly]:
    """Monic generators of the same ideal, none reducible by another. This includes row reduction."""
    done: list[Poly] = []
    waiting = sorted(polys, key=degree, reverse=True)
    while waiting:
        p = remainder(waiting.pop(), done)
        if p.is_zero():
            continue
        p /= p.leading_coefficient()
        if p.is_constant():
            return [p]
        kept = []
        for q in done:
            reduced = q % p
            if reduced.is_zero() or reduced.monomial(0) != q.monomial(0):
                waiting.append(reduced)
            else:
                kept.append(reduced)
        done = [*kept, p]
    return done


def _distinct(polys: Sequence[Poly], equations: Sequence[Poly], known: Sequence[Poly]) -> list[Poly]:
    distinct: list[Poly] = []
    for p in polys:
        p = unit_scaled(remainder(p, equations))
        if p not in distinct and p not in known:
            distinct.append(p)
    return distinct


def solved_variable(cell: Cell) -> dict[int, Poly] | None:
    """A variable that some equation gives as a polynomial in the others, with that polynomial."""
    for p in sorted(cell.equations, key=degree):
        for k in variables_of([p]):
            if p.degrees()[k] == 1:
                rest, factor = coefficients_in(p, k)
                if factor.is_constant():
                    return {k: -rest / factor}
    return None


def box_walls(ring: Ring, centre: Vector, radii: Vector) -> list[Poly]:
    """Polynomials that are all nonnegative on the box around the centre."""
    return [r + side * (x - c) for x, c, r in zip(ring.gens(), centre, radii, strict=True) for side in (1, -1)]
