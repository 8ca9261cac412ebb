"""The default method: judge each KKT point as the tree finds it."""

from collections.abc import Callable

from gnep_hybrid.equilibria.ledger import Ledger
from gnep_hybrid.plme.search import Search
from gnep_hybrid.plme.tree import Tree
from gnep_hybrid.proof.branches import Branch, branch_rows
from gnep_hybrid.results import Unresolved


class TreeRun:
    def __init__(self, ledger: Ledger, only: Branch | None, solver: str, seed: int) -> None:
        self._ledger = ledger
        self._search = Search(Tree(ledger.system, solver, seed), branch_rows(ledger.system, only) if only else None)

    def run(self, first: bool, progress: Callable[[float], None]) -> None:
        ledger = self._ledger
        for case, findings in self._search.walk(progress):
            ledger.take(case, findings, first)
            if first and ledger.has_equilibrium():
                return

    def close(self, reason: str, advice: str) -> None:
        """Report the cases that were not reached."""
        ledger, search = self._ledger, self._search
        ledger.unresolved += [Unresolved(ledger.describe(case), reason, advice) for case in search.unreached()]
        ledger.counts.update(search.counts() + search.tree.counts)
        ledger.coverage["tree"] = search.steps(reason)
