"""Walks a whole tree, one bounded task after another, and keeps the record."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from gnep_hybrid.model.problem import KktSystem
from gnep_hybrid.plme.leaves import open_step
from gnep_hybrid.plme.tree import Path, Tree
from gnep_hybrid.proof.cases import Case
from gnep_hybrid.proof.records import Step
from gnep_hybrid.proof.steps import Findings, replay


class Search:
    """What has been decided so far stays available if the walk is cut short."""

    def __init__(self, tree: Tree, allowed: Sequence[int] | None = None) -> None:
        self.tree, self.root = tree, tree.cases.root(allowed)
        self._steps: dict[Path, Step] = {}

    def walk(self, progress: Callable[[float], None] | None = None) -> Iterator[tuple[Case, Findings]]:
        """Each leaf that holds anything. The findings come from the checker, not from the search."""
        done = 0.0
        for path, case, step in self.tree.walk((), self.root):
            findings = replay(self.tree.cases.cell(case), step) if "found" in step else None
            self._steps[path] = step
            if findings:
                yield case, findings
            done += 0 if step["rule"] == "split" else 0.5 ** len(path)
            if progress:
                progress(done)

    def steps(self, reason: str = "not reached") -> list[Step]:
        """The tree in preorder. Cases that the walk did not reach are open for this reason."""
        steps, stack = [], [tuple[int, ...]()]
        while stack:
            path = stack.pop()
            steps.append(self._steps.get(path) or open_step(reason))
            if steps[-1]["rule"] == "split":
                stack += [(*path, 1), (*path, 0)]
        return steps

    def unreached(self) -> Iterator[Case]:
        stack = [(tuple[int, ...](), self.root)]
        while stack:
            path, case = stack.pop()
            if path not in self._steps:
                yield case
            elif self._steps[path]["rule"] == "split":
                positive, zero = self.tree.cases.split(case, self._steps[path]["row"])
                stack += [((*path, 1), zero), ((*path, 0), positive)]

    def counts(self) -> Counter[str]:
        """The number of nodes, and of the nodes that each rule closed."""
        return Counter(step["rule"] for step in self._steps.values()) + Counter(nodes=len(self._steps))


def search_system(system: KktSystem, solver: str, seed: int) -> Search:
    return Search(Tree(system, solver, seed))
