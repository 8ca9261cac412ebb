"""Closed rational polyhedra, and the fewest of them that make up a union."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

from gnep_hybrid.exact.cells import Cell, interreduce, remainder
from gnep_hybrid.exact.cones import Generators, cone, polyhedron
from gnep_hybrid.exact.linear import dot, rank
from gnep_hybrid.exact.polynomials import ONE, ZERO, Poly, Ring, combine, linear_coefficients, unit_scaled


class Polyhedron:
    def __init__(self, ring: Ring, generators: Generators) -> None:
        self.ring, self.generators = ring, generators
        vertices, rays, self.lines = generators
        self.vertices = sorted(vertices)
        self.rays = sorted([*rays, *self.lines, *([-c for c in line] for line in self.lines)])

    @staticmethod
    def of(ring: Ring, inequalities: Sequence[Poly], equations: Sequence[Poly]) -> "Polyhedron":
        return Polyhedron(ring, polyhedron(inequalities, equations, range(ring.nvars())))

    @staticmethod
    def closure(cell: Cell) -> "Polyhedron":
        """Of a cell that is nonempty and linear, as are its images."""
        graph = [x - image for x, image in zip(cell.ring.gens(), cell.images, strict=True)]
        return Polyhedron.of(cell.ring, cell.inequalities, graph)

    @cached_property
    def dimension(self) -> int:
        return rank([[ONE, *v] for v in self.vertices] + [[ZERO, *r] for r in self.rays]) - 1

    @cached_property
    def _description(self) -> tuple[list[Poly], list[Poly]]:
        lifted = [[ONE, *v] for v in self.vertices] + [[ZERO, *r] for r in self.rays]
        dual = cone(lifted, [], self.ring.nvars() + 1)
        affine = [self.ring.constant(1), *self.ring.gens()]
        equations = interreduce(combine(self.ring, line, affine) for line in dual.lines)
        facets = (unit_scaled(remainder(combine(self.ring, ray, affine), equations)) for ray in dual.rays)
        return sorted(equations, key=str), sorted((p for p in facets if not p.is_constant()), key=str)

    @property
    def equations(self) -> list[Poly]:
        """In reduced echelon form, so equal for polyhedra with the same affine hull."""
        return self._description[0]

    @property
    def facets(self) -> list[Poly]:
        return self._description[1]

    def obeys(self, p: Poly) -> bool:
        """Whether the linear polynomial is nonnegative throughout."""
        normal = linear_coefficients(p, range(self.ring.nvars()))
        return all(p(*v) >= 0 for v in self.vertices) and all(dot(normal, ray) >= 0 for ray in self.rays)

    def contains(self, other: "Polyhedron") -> bool:
        return all(map(other.obeys, (*self.equations, *(-p for p in self.equations), *self.facets)))

    def where(self, inequalities: Sequence[Poly], equations: Sequence[Poly] = ()) -> "Polyhedron":
        return Polyhedron.of(self.ring, [*self.facets, *inequalities], [*self.equations, *equations])

    def meet(self, other: "Polyhedron") -> "Polyhedron":
        return self.where(other.facets, other.equations)

    def is_covered_by(self, others: Sequence["Polyhedron"]) -> bool:
        """All sets are closed, so parts of lower dimension need no cover of their own."""
        for k, other in enumerate(others):
            if (
                all(self.obeys(p) and self.obeys(-p) for p in other.equations)
                and self.meet(other).dimension == self.dimension
            ):
                cutting = [p for p in other.facets if not self.obeys(p)]
                outside = (self.where([*cutting[:j], -p]) for j, p in enumerate(cutting))
                return all(part.is_covered_by(others[k + 1 :]) for part in outside if part.dimension == self.dimension)
        return False


def maximal(polyhedra: Sequence[Polyhedron]) -> list[Polyhedron]:
    """The same union, with parts joined wherever that stays convex, and none that the others cover."""
    groups: dict[str, list[Polyhedron]] = {}
    for part in sorted(polyhedra, key=_order):
        groups.setdefault(str(part.equations), []).append(part)
    parts = sorted((part for group in groups.values() for part in _joined(group)), key=_order)
    for part in sorted(parts, key=lambda part: part.dimension):
        others = [other for other in parts if other is not part]
        if part.is_covered_by(others):
            parts = others
    return parts


def _order(part: Polyhedron) -> tuple[object, ...]:
    return part.vertices, part.rays


def _joined(group: list[Polyhedron]) -> list[Polyhedron]:
    if len(group) > 2 and (whole := _convex_union(group)):
        return [whole]
    while True:
        touching = (pair for pair in combinations(group, 2) if pair[0].meet(pair[1]).dimension >= pair[0].dimension - 1)
        pair, union = next(((pair, union) for pair in touching if (union := _convex_union(pair))), ((), None))
        if union is None:
            return group
        group = [union, *(part for part in group if part not in pair)]


def _convex_union(parts: Sequence[Polyhedron]) -> Polyhedron | None:
    """If a union is convex, its facets are among those of its parts."""
    valid = [p for part in parts for p in part.facets if all(other.obeys(p) for other in parts)]
    envelope = Polyhedron.of(parts[0].ring, valid, parts[0].equations)
    return envelope if envelope.is_covered_by(parts) else None
