"""Ball arithmetic in Arb."""

from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx, fmpq, fmpq_poly

from gnep_hybrid.exact.polynomials import simplest_between


@contextmanager
def precision(bits: int) -> Iterator[None]:
    saved, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = saved


def _rational(exact: arb) -> fmpq:
    mantissa, exponent = exact.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def midpoint(ball: arb) -> fmpq:
    return _rational(ball.mid())


def ends(ball: arb) -> tuple[fmpq, fmpq]:
    middle, radius = midpoint(ball), _rational(ball.rad())
    return middle - radius, middle + radius


def simplest_in(ball: arb) -> fmpq:
    return simplest_between(*ends(ball))


def real_roots(p: fmpq_poly, bits: int) -> list[arb]:
    """Disjoint balls around the distinct real roots, in increasing order."""
    with precision(bits):
        # Arb marks the roots that it has proved real with an imaginary part of exactly zero.
        roots = [root.real for root, _ in p.numer().complex_roots() if root.imag.is_zero()]
    return sorted(roots, key=midpoint)
