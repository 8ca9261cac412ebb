"""The numbering of monomials that relaxations and their certificates share."""

from functools import lru_cache
from itertools import combinations_with_replacement

from gnep_hybrid.exact.polynomials import Monomial


@lru_cache(maxsize=256)
def graded_monomials(size: int, max_degree: int) -> tuple[Monomial, ...]:
    """1, x₁, …, xₙ, x₁², x₁x₂, …: a monomial keeps its number when the degree grows."""
    return tuple(
        tuple(map(chosen.count, range(size)))
        for degree in range(max_degree + 1)
        for chosen in combinations_with_replacement(range(size), degree)
    )


def product(a: Monomial, b: Monomial) -> Monomial:
    return tuple(map(int.__add__, a, b))
