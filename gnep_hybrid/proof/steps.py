"""The rules by which a cell is split or settled. The search proposes steps; these functions alone give them meaning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from gnep_hybrid.exact.cells import Cell, interreduce, presolve, solved_variable
from gnep_hybrid.exact.cones import Generators, polyhedron
from gnep_hybrid.exact.cylinders import Cylinders
from gnep_hybrid.exact.groebner import complex_dimension, groebner_basis
from gnep_hybrid.exact.krawczyk import Box, enclose, smooth_point
from gnep_hybrid.exact.linear import rank
from gnep_hybrid.exact.points import Point, RationalPoint
from gnep_hybrid.exact.polynomials import Poly, combine, degree, irreducible_factors, variables_of
from gnep_hybrid.exact.roots import solutions_in
from gnep_hybrid.proof.positivstellensatz import check_empty
from gnep_hybrid.proof.records import Step, read_index, read_numbers, read_polynomial, require


@dataclass(frozen=True)
class Piece:
    """A cell with infinitely many points. `samples` lie in its parts of positive dimension, largest first."""

    cell: Cell
    dimension: int
    samples: tuple[Point, ...]
    polyhedral: bool = False


@dataclass
class Findings:
    """Everything that a cell holds, unless there are `gaps`."""

    points: list[Point] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    def extend(self, other: "Findings") -> None:
        self.points += other.points
        self.pieces += other.pieces
        self.gaps += other.gaps

    def members(self) -> list[Point]:
        return [*self.points, *(sample for piece in self.pieces for sample in piece.samples)]

    def __bool__(self) -> bool:
        return bool(self.points or self.pieces or self.gaps)


def replay(cell: Cell, step: Step) -> Findings:
    """Check the step and all below it, and return what it shows the cell to hold."""
    if step["rule"] == "open":
        return Findings(gaps=[str(step["reason"])])
    simple = presolve(cell)
    if simple is None:
        return Findings()
    if step["rule"] in _SETTLING:
        return settle(simple, step)
    findings = Findings()
    parts = parts_of(simple, step)
    require(len(parts) == len(step["parts"]), "a split does not cover all of its parts")
    for part, below in zip(parts, step["parts"], strict=True):
        findings.extend(replay(part, below))
    return findings


def settle(cell: Cell, step: Step) -> Findings:
    """What a step without parts shows a presolved cell to hold."""
    return _SETTLING[step["rule"]](cell, step)


def parts_of(cell: Cell, step: Step) -> list[Cell]:
    """The cells, together the same set, into which a step splits a presolved cell."""
    rule = step["rule"]
    if rule == "factors":
        p = cell.equations[read_index(step["equation"], len(cell.equations))]
        return [cell.where([factor]) for factor in irreducible_factors(p)]
    if rule == "resultant":
        p, q = (cell.equations[read_index(number, len(cell.equations))] for number in step["equations"])
        k = read_index(step["variable"], cell.ring.nvars())
        resultant = p.resultant(q, k)
        require(min(p.degrees()[k], q.degrees()[k]) > 0 and not resultant.is_zero(), "the resultant says nothing")
        return [cell.where([factor]) for factor in irreducible_factors(resultant)]
    if rule == "implied":
        return [cell.where(implied_equations(cell, linear_part(cell)))]
    if rule == "basis":
        return [replace(cell, equations=tuple(groebner_basis(cell.equations)))]
    if rule == "substitute":
        return [cell.substituted(solved_variable(cell) or {})]
    require(rule == "sign", f"the rule {str(rule)[:40]!r} does not apply here")
    p = read_polynomial(step["polynomial"], cell.ring)
    require(set(variables_of([p])) <= set(cell.free), "a split uses a variable that is not free")
    return [_with_sign(cell, p), cell.where([p]), _with_sign(cell, -p)]


def _with_sign(cell: Cell, p: Poly) -> Cell:
    """The part where p > 0, with p divided out of every condition."""

    def divided(q: Poly) -> Poly:
        while not p.is_constant() and not q.is_zero() and (q % p).is_zero():
            q /= p
        return q

    groups = (tuple(map(divided, group)) for group in (cell.equations, cell.nonnegative, cell.positive))
    return Cell(cell.ring, cell.free, cell.images, *groups).where(positive=[p])


def turned(cell: Cell, axes: Sequence[Sequence[str]]) -> Cell:
    """The cell in other coordinates. Each line gives one free variable: its coefficients, then its constant."""
    size = len(cell.free)
    lines = [read_numbers(line, size + 1) for line in axes]
    require(len(lines) == size == rank([line[:-1] for line in lines]), "a change of coordinates is not invertible")
    basis = [*(cell.ring.gen(k) for k in cell.free), cell.ring.constant(1)]
    cell = cell.composed({k: combine(cell.ring, line, basis) for k, line in zip(cell.free, lines, strict=True)})
    return replace(cell, equations=tuple(interreduce(cell.equations)))


def linear_part(cell: Cell) -> Generators:
    """The closed polyhedron of a presolved cell's linear inequalities."""
    return polyhedron([p for p in cell.inequalities if degree(p) == 1], [], cell.free)


def implied_equations(cell: Cell, hull: Generators) -> list[Poly]:
    """The linear inequalities that hold with equality throughout the polyhedron."""
    if not hull.vertices:
        return [cell.ring.constant(1)]
    inner = RationalPoint.of(cell, hull.inner_point())
    return [p for p in cell.inequalities if degree(p) == 1 and inner.vanishes(p)]


def _point(cell: Cell, step: Step) -> Findings:
    require(not cell.free, "the cell is not a single point")
    return Findings([RationalPoint.of(cell, []).mapped(cell.images)])


def _polyhedron(cell: Cell, step: Step) -> Findings:
    hull = linear_part(cell)
    require(bool(cell.free) and cell.degree <= 1 and not implied_equations(cell, hull), "the cell is not a polyhedron")
    inner = RationalPoint.of(cell, hull.inner_point()).mapped(cell.images)
    return Findings(pieces=[Piece(cell, len(cell.free), (inner,), all(degree(p) <= 1 for p in cell.images))])


def _roots(cell: Cell, step: Step) -> Findings:
    basis = groebner_basis(cell.equations)
    dimension = complex_dimension(basis, cell.free)
    require(bool(basis) and dimension <= 0, "the equations have infinitely many complex roots")
    roots = solutions_in(cell, basis) if dimension == 0 else []
    return Findings([root.mapped(cell.images) for root in roots])


def _moments(cell: Cell, step: Step) -> Findings:
    """Each box holds one root of the equations, and the rest of the cell is empty."""
    cell = turned(cell, step["axes"]) if "axes" in step else cell
    boxes, findings = _boxes(cell, step), Findings()
    for box in boxes:
        root = enclose(cell, box)
        require(root is not None, "Krawczyk's test fails")
        if root is not None and root.satisfies(cell):
            findings.points.append(root.simplified().mapped(cell.images))
    check_empty(cell.where(nonnegative=[box.outside(cell) for box in boxes]), step)
    return findings


def _cylinders(cell: Cell, step: Step) -> Findings:
    require(bool(cell.free), "the cell has no free variable")
    parts = sorted(Cylinders(cell).parts(), key=lambda part: -part[1])
    samples = tuple(point.mapped(cell.images) for point, dimension in parts if dimension)
    points = [point.mapped(cell.images) for point, dimension in parts if not dimension]
    return Findings(points, [Piece(cell, parts[0][1], samples)] if samples else [])


def _smooth(cell: Cell, step: Step) -> Findings:
    samples = [smooth_point(cell, box) for box in _boxes(cell, step)]
    dimension = len(cell.free) - len(cell.equations)
    require(dimension > 0 and bool(samples) and all(samples), "the cell is not shown to have a smooth point")
    return Findings(pieces=[Piece(cell, dimension, tuple(filter(None, samples)))])


def _boxes(cell: Cell, step: Step) -> list[Box]:
    size = len(cell.free)
    return [Box(read_numbers(box["centre"], size), read_numbers(box["radii"], size)) for box in step["boxes"]]


_SETTLING: dict[str, Callable[[Cell, Step], Findings]] = {
    "point": _point,
    "polyhedron": _polyhedron,
    "roots": _roots,
    "moments": _moments,
    "cylinders": _cylinders,
    "smooth": _smooth,
}
