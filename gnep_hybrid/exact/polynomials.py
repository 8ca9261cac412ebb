"""Small helpers over FLINT's rational polynomials."""

import copyreg
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

Poly: TypeAlias = fmpq_mpoly
Ring: TypeAlias = fmpq_mpoly_ctx
Monomial: TypeAlias = tuple[int, ...]
Vector: TypeAlias = Sequence[fmpq]

ZERO = fmpq(0)
ONE = fmpq(1)


def ring_of(size: int) -> Ring:
    """Variables are known by position; users' names never reach the algebra."""
    return fmpq_mpoly_ctx.get(("x", size), "degrevlex")


def _rebuilt(size: int, table: dict[Monomial, fmpq]) -> Poly:
    return ring_of(size).from_dict(table)


# python-flint cannot pickle polynomials, which worker processes need.
copyreg.pickle(fmpq_mpoly_ctx, lambda ring: (ring_of, (ring.nvars(),)))
copyreg.pickle(fmpq_mpoly, lambda p: (_rebuilt, (p.context().nvars(), dict(terms(p)))))


def degree(p: Poly) -> int:
    return max(0, int(p.total_degree()))


def terms(p: Poly) -> list[tuple[Monomial, fmpq]]:
    return [(tuple(map(int, monomial)), coefficient) for monomial, coefficient in p.terms()]


def variables_of(polys: Iterable[Poly]) -> list[int]:
    return sorted({k for p in polys for k, power in enumerate(p.degrees()) if power > 0})


def constant_term(p: Poly) -> fmpq:
    return p[(0,) * p.context().nvars()]


def linear_coefficients(p: Poly, variables: Iterable[int]) -> list[fmpq]:
    size = p.context().nvars()
    return [p[(0,) * k + (1,) + (0,) * (size - k - 1)] for k in variables]


def combine(ring: Ring, weights: Iterable[Any], polys: Iterable[Poly]) -> Poly:
    total = ring.constant(0)
    for weight, p in zip(weights, polys, strict=True):
        if weight:
            total += weight * p
    return total


def unit_scaled(p: Poly) -> Poly:
    """The positive multiple of p whose largest coefficient is ±1."""
    return p if p.is_zero() else p / max(map(abs, p.coeffs()))


def coefficients_in(p: Poly, variable: int) -> list[Poly]:
    """p as a polynomial in one variable, lowest power first."""
    parts: list[dict[Monomial, fmpq]] = [{} for _ in range(max(0, int(p.degrees()[variable])) + 1)]
    for monomial, coefficient in terms(p):
        parts[monomial[variable]][(*monomial[:variable], 0, *monomial[variable + 1 :])] = coefficient
    return [p.context().from_dict(part) for part in parts]


def irreducible_factors(p: Poly) -> list[Poly]:
    """Each factor once, monic, in an order that does not depend on FLINT's."""
    factors = [factor / factor.leading_coefficient() for factor, _ in p.factor()[1]]
    return sorted(factors, key=lambda factor: (degree(factor), str(factor)))


def evaluate(p: Poly, values: Sequence[Any], zero: Any) -> Any:
    """p at values from any ring that rationals multiply into; `zero` is that ring's."""
    total = zero
    for monomial, coefficient in p.terms():
        term = coefficient
        for value, power in zip(values, monomial, strict=True):
            # Products, because a power of a ball around zero is indeterminate in Arb.
            for _ in range(power):
                term = value * term
        total = total + term
    return total


def from_float(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def to_float(value: fmpq) -> float:
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return float("inf") if value > 0 else float("-inf")


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The rational of least denominator in [low, high]."""
    if low <= 0 <= high:
        return ZERO
    if high < 0:
        return -simplest_between(-high, -low)
    quotients: list[fmpz] = []
    while low.ceil() > high:
        whole = low.floor()
        quotients.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole)
    value = fmpq(low.ceil())
    for whole in reversed(quotients):
        value = whole + 1 / value
    return value
