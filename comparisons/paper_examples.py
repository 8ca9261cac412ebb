"""Times the paper's six timed examples as whole commands, and the two methods side by side on Example 6.4."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from comparisons.commands import gnep, machine, markdown, points, reference_answers, same_points


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each example; the median counts")
    parser.add_argument("--skip-paper-method", action="store_true")
    arguments = parser.parse_args()
    timed = {name: answer for name, answer in reference_answers().items() if "published_seconds" in answer}
    rows: list[list[object]] = [["game", "published (s)", "solve --out (s)", "peak (MB)", "nodes", "SDPs", "right"]]
    seconds, right = {}, True
    with tempfile.TemporaryDirectory() as folder:
        for name, answer in timed.items():
            runs = [gnep("solve", name, "--out", Path(folder, "r.json")) for _ in range(arguments.repeats)]
            agrees = all(
                run.output["complete"] and same_points(points(run.output), answer["equilibria"]) for run in runs
            )
            seconds[name], right = statistics.median(run.seconds for run in runs), right and agrees
            counts, peak = runs[0].output["counts"], max(run.megabytes for run in runs)
            measured = [f"{seconds[name]:.2f}", f"{peak:.0f}", counts["nodes"], counts.get("relaxations", 0)]
            rows.append([name, answer["published_seconds"], *measured, "yes" if agrees else "NO"])
    published, total = sum(answer["published_seconds"] for answer in timed.values()), sum(seconds.values())
    print(f"{machine()}\n\n{markdown(rows)}\n")
    print(f"Together: {total:.1f} s against the published {published:.0f} s, a factor of {published / total:.0f}.")
    if not arguments.skip_paper_method:
        run = gnep("solve", "ex6_4", "--method", "paper")
        right &= run.output["complete"] and same_points(points(run.output), timed["ex6_4"]["equilibria"])
        print(f"ex6_4 by --method paper: {run.seconds:.1f} s, {run.seconds / seconds['ex6_4']:.0f} times the default.")
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
