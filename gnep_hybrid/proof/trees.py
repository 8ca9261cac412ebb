"""Checks a search tree. It is written in preorder, the positive side of each split first."""

from collections.abc import Iterator, Sequence

from gnep_hybrid.proof.cases import Case, Cases
from gnep_hybrid.proof.farkas import Linearisation
from gnep_hybrid.proof.records import Step, require
from gnep_hybrid.proof.steps import Findings, replay


def replay_tree(cases: Cases, root: Case, steps: Sequence[Step]) -> Iterator[tuple[Case, Findings]]:
    """Every case that is not shown empty, with what it holds. The cases are rebuilt from the system alone."""
    linearisation = Linearisation(cases.system)
    stack = [root]
    for step in steps:
        require(bool(stack), "the tree has steps after its end")
        case = stack.pop()
        if step["rule"] == "split":
            require(type(step["row"]) is int and step["row"] in case.undecided, "a split is on a decided row")
            stack += reversed(cases.split(case, step["row"]))
        elif step["rule"] == "farkas":
            linearisation.check(case, step)
        elif step["rule"] == "slacks" and linearisation.complementarity:
            linearisation.complementarity.check(case, step)
        elif findings := replay(cases.cell(case), step):
            require(not case.undecided or not findings.members(), "points are claimed above a leaf")
            yield case, findings
    require(not stack, "the tree does not cover all cases")
