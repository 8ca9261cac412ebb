"""Farkas certificates for the KKT system with every monomial taken as an unknown of its own."""

from functools import cached_property

from flint import fmpq_mat, fmpz_mat

from gnep_hybrid.exact.linear import matrix
from gnep_hybrid.exact.polynomials import terms
from gnep_hybrid.model.problem import KktSystem
from gnep_hybrid.proof.cases import Case
from gnep_hybrid.proof.records import Step, read_index, read_number, require


class Linearisation:
    """An integer matrix with a line for each slack, side condition and stationarity equation, in that order.

    Its columns are the multipliers, then the monomials, then the constant.
    """

    def __init__(self, system: KktSystem) -> None:
        self.system = system
        count = len(system.rows)
        polys = [*(row.slack for row in system.rows), *system.positive]
        self.first_equation = len(polys)
        polys += [p for block in system.blocks for p in block.gradient]
        expanded = [terms(p) for p in polys]
        constant = (0,) * system.ring.nvars()
        self.monomials = [*sorted({monomial for p in expanded for monomial, _ in p} - {constant}), constant]
        column = {monomial: count + k for k, monomial in enumerate(self.monomials)}
        # A monomial with even powers only is nonnegative.
        self.squares = {column[m] for m in self.monomials if all(power % 2 == 0 for power in m)}
        table = fmpq_mat(len(polys), count + len(self.monomials))
        for line, p in enumerate(expanded):
            for monomial, coefficient in p:
                table[line, column[monomial]] = coefficient
        first = self.first_equation
        for block, span in zip(system.blocks, system.spans, strict=True):
            for j, row in zip(span, block.rows, strict=True):
                for line, entry in enumerate(row.normal, first):
                    table[line, j] = -entry
            first += len(block.variables)
        self.lines = [matrix([line], len(line)).numer_denom()[0].entries() for line in table.tolist()]
        self._matrix = fmpz_mat(self.lines)

    @cached_property
    def complementarity(self) -> "Complementarity | None":
        """The form without x, if the system is linear and its equations determine x from the multipliers."""
        system, count = self.system, len(self.system.rows)
        rows = [k for k, row in enumerate(system.rows) if not row.equality]
        equalities = [k for k, row in enumerate(system.rows) if row.equality]
        equations = [*equalities, *range(self.first_equation, len(self.lines))]
        unknowns = [*equalities, *range(count, len(self.lines[0]) - 1)]
        if system.degree > 1 or system.positive or len(equations) != len(unknowns) or not rows:
            return None

        def part(lines: list[int], columns: list[int]) -> fmpq_mat:
            return matrix([[self.lines[line][column] for column in columns] for line in lines], len(columns))

        kept = [*rows, -1]
        try:
            solved = part(equations, unknowns).solve(part(equations, kept))
        except ZeroDivisionError:
            return None
        return Complementarity(rows, part(rows, kept) - part(rows, unknowns) * solved)

    def check(self, case: Case, certificate: Step) -> None:
        """Show that the case is empty: a combination of lines that is nonnegative on it is negative there."""
        rows, count = self.system.rows, len(self.system.rows)
        weights = fmpz_mat(1, len(self.lines))
        for line, text in zip(certificate["lines"], certificate["weights"], strict=True):
            line, weight = read_index(line, len(self.lines)), read_number(text)
            tight = line >= self.first_equation or line in case.active or (line < count and rows[line].equality)
            require(weight.q == 1 and (tight or weight >= 0), "an inequality has a negative weight")
            weights[0, line] = weight.p
        sums = (weights * self._matrix).entries()
        require(sums[-1] < 0, "the combination's constant is not negative")
        for column, value in enumerate(sums):
            if value and column >= count:
                require(value < 0 and column in self.squares, "a monomial does not cancel")
            elif value:
                allowed = column in case.active or column in case.undecided
                require(not rows[column].equality and (value < 0 or not allowed), "a multiplier does not cancel")


class Complementarity:
    """A linear KKT system with x eliminated: each inequality's slack as an affine function of their multipliers."""

    def __init__(self, rows: list[int], table: fmpq_mat) -> None:
        """`table` has a line for each of `rows`, a column for each of their multipliers, and the constants last."""
        self.rows, self.table = rows, table.numer_denom()[0]

    def check(self, case: Case, certificate: Step) -> None:
        """As for `Linearisation`, with weights on the slacks alone."""
        weights = certificate["weights"]
        *sums, constant = (fmpz_mat(1, len(self.rows), weights) * self.table).entries()
        require(constant < 0, "the combination's constant is not negative")
        for row, weight, value in zip(self.rows, weights, sums, strict=True):
            require(weight >= 0 or row in case.active, "an inequality has a negative weight")
            require(value <= 0 or not (row in case.active or row in case.undecided), "a multiplier does not cancel")
