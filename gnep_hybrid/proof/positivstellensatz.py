"""Checks sum-of-squares certificates exactly, over all of Rⁿ.

A solver's certificate satisfies its identity only up to rounding. Here the identity must leave a margin, a sum of
squared monomials, that outweighs the rounding error term by term. So the check holds however far away x is.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from flint import fmpq, fmpz_mat

from gnep_hybrid.exact.cells import Cell
from gnep_hybrid.exact.frames import Frame
from gnep_hybrid.exact.monomials import graded_monomials, product
from gnep_hybrid.exact.polynomials import ZERO, Monomial, Poly, Ring, ring_of
from gnep_hybrid.proof.records import Step, read_index, read_numbers, require

_MAX_MONOMIALS = 500_000


def check_empty(cell: Cell, certificate: Step) -> None:
    """Show that the cell has no point: a sum that is nonnegative on it is negative everywhere."""
    size = len(cell.free)
    frame = Frame(read_numbers(certificate["centre"], size), read_numbers(certificate["scale"], size))
    require(size > 0 and all(scale != 0 for scale in frame.scale), "a frame has a scale of zero")
    ring, monomials = ring_of(size), _monomials(size, certificate)
    signed = [ring.constant(1), *frame.apply(cell.inequalities, cell.free)]
    total = ring.constant(0)
    for term in certificate["squares"]:
        total += _weight(ring, signed, term["factors"]) * _sum_of_squares(ring, monomials, term)
    for p, multiplier in zip(frame.apply(cell.equations, cell.free), certificate["ideal"], strict=True):
        require(len(multiplier) <= len(monomials), "a multiplier is too long")
        total += p * ring.from_dict(dict(zip(monomials, map(fmpq, multiplier), strict=False)))
    surplus = _surplus(-total, _basis(monomials, certificate["margin"]))
    require(surplus.get(monomials[0], ZERO) > 0, "the certificate leaves no margin")


def check_nonnegative(p: Poly, certificate: Step) -> None:
    """Show that p >= 0 everywhere."""
    ring = p.context()
    size = ring.nvars()
    frame = Frame(read_numbers(certificate["centre"], size), read_numbers(certificate["scale"], size))
    require(all(scale != 0 for scale in frame.scale), "a frame has a scale of zero")
    monomials, multiple = _monomials(size, certificate), fmpq(certificate["multiple"])
    require(multiple > 0, "the multiple is not positive")
    rest = multiple * frame.apply([p], range(size))[0] - _sum_of_squares(ring, monomials, certificate)
    _surplus(rest, _basis(monomials, certificate["basis"]))


def _weight(ring: Ring, signed: Sequence[Poly], factors: Sequence[Sequence[int]]) -> Poly:
    """A product of sums of polynomials that are all nonnegative on the cell."""
    result = ring.constant(1)
    for summands in factors:
        result *= sum((signed[read_index(k, len(signed))] for k in summands), ring.constant(0))
    return result


def _monomials(size: int, certificate: Step) -> tuple[Monomial, ...]:
    degree = 2 * read_index(certificate["order"], 200)
    require(math.comb(size + degree, degree) <= _MAX_MONOMIALS, "the certificate's order is too high")
    return graded_monomials(size, degree)


def _basis(monomials: tuple[Monomial, ...], numbers: Any) -> tuple[Monomial, ...]:
    return tuple(monomials[read_index(k, len(monomials))] for k in numbers)


@lru_cache(maxsize=128)
def _products(basis: tuple[Monomial, ...]) -> dict[Monomial, list[int]]:
    """For each product of two basis monomials, its places in the flattened Gram matrix."""
    places: dict[Monomial, list[int]] = {}
    for i, a in enumerate(basis):
        for j, b in enumerate(basis):
            places.setdefault(product(a, b), []).append(i * len(basis) + j)
    return places


def _sum_of_squares(ring: Ring, monomials: tuple[Monomial, ...], term: Step) -> Poly:
    basis = _basis(monomials, term["basis"])
    if not term["rows"]:
        return ring.constant(0)
    rows = fmpz_mat(term["rows"])
    require(rows.ncols() == len(basis), "a square does not fit its basis")
    entry = (rows.transpose() * rows).entries().__getitem__
    return ring.from_dict({monomial: sum(map(entry, places)) for monomial, places in _products(basis).items()})


def _surplus(p: Poly, basis: tuple[Monomial, ...]) -> dict[Monomial, fmpq]:
    """Numbers cₐ >= 0 with p >= Σ cₐ·x²ᵃ, from |xᵃ⁺ᵇ| <= (x²ᵃ + x²ᵇ)/2."""
    size, products = len(basis), _products(basis)
    squares = {product(a, a): i for i, a in enumerate(basis)}
    surplus = [ZERO] * size
    for monomial, coefficient in p.terms():
        if monomial in squares:
            surplus[squares[monomial]] += coefficient
        else:
            require(monomial in products, "the certificate leaves a term that its margin cannot absorb")
            places = products[monomial]
            for i in divmod(places[len(places) // 2], size):
                surplus[i] -= abs(coefficient) / 2
    require(all(value >= 0 for value in surplus), "the certificate's rounding error exceeds its margin")
    return {basis[i]: surplus[i] for i in squares.values()}
