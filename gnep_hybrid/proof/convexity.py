"""Shows that a player's cost is convex in its own variables, whatever the others do."""

from gnep_hybrid.exact.linear import is_positive_semidefinite, kernel
from gnep_hybrid.exact.polynomials import Poly, combine, constant_term, ring_of, variables_of
from gnep_hybrid.model.problem import Decision
from gnep_hybrid.proof.positivstellensatz import check_nonnegative
from gnep_hybrid.proof.records import Step, require


def reduced_hessian(decision: Decision) -> list[list[Poly]]:
    """The second derivatives along the directions that the player's equalities leave."""
    ring, own = decision.cost.context(), decision.variables
    directions = kernel([row.normal for row in decision.rows if row.equality], len(own))
    slopes = [combine(ring, direction, decision.block.gradient) for direction in directions]
    curvatures = [[slope.derivative(k) for k in own] for slope in slopes]
    return [[combine(ring, direction, line) for direction in directions] for line in curvatures]


def is_convex_quadratic(decision: Decision) -> bool:
    hessian = reduced_hessian(decision)
    constant = all(entry.is_constant() for line in hessian for entry in line)
    return constant and is_positive_semidefinite([list(map(constant_term, line)) for line in hessian])


def hessian_form(hessian: list[list[Poly]]) -> Poly:
    """yᵀ·H(x)·y, in y and the variables that H uses."""
    used = variables_of(entry for line in hessian for entry in line)
    ring = ring_of(len(hessian) + len(used))
    y, x = ring.gens()[: len(hessian)], dict(zip(used, ring.gens()[len(hessian) :], strict=True))
    images = [x.get(k, ring.constant(0)) for k in range(hessian[0][0].context().nvars())]
    lines = [combine(ring, y, (entry.compose(*images, ctx=ring) for entry in line)) for line in hessian]
    return combine(ring, y, lines)


def check_convex(decision: Decision, step: Step) -> None:
    if step["rule"] == "hessian":
        require(is_convex_quadratic(decision), "a player's Hessian is not constant and semidefinite")
    else:
        check_nonnegative(hessian_form(reduced_hessian(decision)), step)
