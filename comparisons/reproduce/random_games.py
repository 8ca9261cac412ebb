"""Example 6.6: the table of random games and both scaling figures. The paper's instances are not published."""

import math
import random
import statistics
import time
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

from comparisons import generators
from comparisons.references import PUBLISHED, among
from comparisons.reproduce.examples import count_branches, holding
from comparisons.reproduce.findings import Findings, Step, finished
from gnep_hybrid import Game, Result, label_sets, solve, verify

_BRANCH_SECONDS = {False: 8, True: 60}
ONE_BRANCH = "One non-empty branch, against (n1, n2), with mi = ni + 1"
ALL_BRANCHES = "All equilibria with n = (2, 2), against (m1, m2) and |P|"


def table(full: bool) -> Iterator[Step]:
    for number, line in enumerate(PUBLISHED["random_games"]):
        yield Step(f"random/{number}", partial(_table_line, line, full))


def _table_line(line: dict, full: bool, found: Findings) -> None:
    size = f"n = {tuple(line['sizes'])}, m = {tuple(line['rows'])}"
    games = [generators.quartic(line["sizes"], line["rows"], seed) for seed in range(10 if full else 1)]
    results, seconds = zip(*(_solved(game, found) for game in games), strict=True)
    found.value(f"{size}: |P|", line["branches"], count_branches(games[0]))
    # The players are convex, so a branch that holds a KKT point holds an equilibrium.
    ours = {"equilibria": [len(r.equilibria) for r in results], "nonempty": [len(holding(r)) for r in results]}
    for key, what in (("equilibria", "equilibria"), ("nonempty", "non-empty branches")):
        within = min(line[key]) <= statistics.median(ours[key]) <= max(line[key])
        found.value(f"{size}: {what} (other instances: is our median in the range?)", line[key], ours[key], within)
    lone = {count for count, number in zip(line["nonempty"], line["equilibria"], strict=True) if number == 1}
    if impossible := sorted(lone - counts_for_one_point(line["sizes"], line["rows"])):
        found.value(f"{size}: branches holding a lone equilibrium", impossible, "not possible in a generic game")
    average = statistics.median(line["branch_seconds"])
    found.time(f"{size}: all equilibria, median", average * line["branches"], statistics.median(seconds))
    if branches := sorted(holding(results[0])):
        spent, done = _paper_branch(results[0], branches[0], full, found)
        ending = spent if done else f"undecided after {spent:.0f}"
        found.time(f"{size}: one non-empty branch by Algorithm 4.2", average, ending)


def counts_for_one_point(sizes: Sequence[int], rows: Sequence[int]) -> set[int]:
    """A point with a of a player's m rows active lies in the C(m − a, n − a) label sets that include them."""
    choices = ([math.comb(m - a, n - a) for a in range(n + 1)] for n, m in zip(sizes, rows, strict=True))
    return set(map(math.prod, product(*choices)))


def scaling(full: bool) -> Iterator[Step]:
    for sizes in ((1, 1), (1, 2), (2, 2), (2, 3), (3, 3), (3, 4), (4, 4))[: 7 if full else 5]:
        yield Step(f"variables/{sizes[0]},{sizes[1]}", partial(_by_variables, sizes, full))
    for rows in range(3, 13 if full else 8):
        yield Step(f"rows/{rows}", partial(_by_rows, rows, full))


def _by_variables(sizes: tuple[int, int], full: bool, found: Findings) -> None:
    results = (_solved(generators.quartic(sizes, [n + 1 for n in sizes], seed), found)[0] for seed in range(10))
    result = next(result for result in results if result.equilibria)
    branch, start = min(holding(result)), time.perf_counter()
    finished(solve(result.game, branch=branch))
    found.curve_points.append((ONE_BRANCH, "default method", str(sizes), time.perf_counter() - start))
    seconds, done = _paper_branch(result, branch, full, found)
    series = "Algorithm 4.2" if done else "Algorithm 4.2, undecided"
    found.curve_points.append((ONE_BRANCH, series, str(sizes), seconds))


def _by_rows(rows: int, full: bool, found: Findings) -> None:
    game, rng = generators.quartic((2, 2), (rows, rows), 0), random.Random(0)
    result, seconds = _solved(game, found)
    label = f"({rows}, {rows})\n{count_branches(game)}"
    branches = [list(map(rng.choice, label_sets(game))) for _ in range(40 if full else 5)]
    sample = [_paper_branch(result, branch, full, found)[0] for branch in branches]
    found.curve_points.append((ALL_BRANCHES, "default method", label, seconds))
    estimate = statistics.mean(sample) * count_branches(game)
    found.curve_points.append((ALL_BRANCHES, "Algorithm 4.5, estimated from a sample", label, estimate))


def _solved(game: Game, found: Findings) -> tuple[Result, float]:
    """These games have no reference answer, so the checker stands in for one."""
    start = time.perf_counter()
    result = finished(solve(game, time_limit=600))
    seconds = time.perf_counter() - start
    found.require(result.complete and verify(result).verified, f"{game.name}: no complete, verified answer")
    return result, seconds


def _paper_branch(result: Result, branch: str | list, full: bool, found: Findings) -> tuple[float, bool]:
    """The time of Algorithm 4.2 without our audit, and whether it finished."""
    start = time.perf_counter()
    part = finished(solve(result.game, method="paper", branch=branch, jobs=1, time_limit=_BRANCH_SECONDS[full]))
    known = among([e.x for e in part.equilibria], [e.x for e in result.equilibria])
    found.require(known, f"{result.game.name}: the two methods differ on a branch")
    return time.perf_counter() - start - sum(record.audit_seconds for record in part.branches), part.answered
