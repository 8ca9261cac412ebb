"""What both methods are given, besides the game."""

from collections.abc import Callable
from dataclasses import dataclass

from gnep_hybrid.checkpoints import Journal
from gnep_hybrid.parallel import Workers
from gnep_hybrid.proof.branches import Branch


@dataclass(frozen=True)
class Run:
    only: Branch | None
    first: bool
    solver: str
    seed: int
    workers: Workers
    journal: Journal
    progress: Callable[[float], None]
