"""Farkas certificates for the KKT system with every monomial taken as an unknown of its own."""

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
