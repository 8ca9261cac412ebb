"""Numbers and verdicts in words, the same on the terminal and in reports."""

from collections.abc import Iterable

from gnep_hybrid.results import Result


def number(value: float, digits: int = 7) -> str:
    return f"{value + 0.0:.{digits}g}"


def coordinates(values: Iterable[float], digits: int = 7) -> str:
    return f"({', '.join(number(value, digits) for value in values)})"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def equilibria(count: int) -> str:
    return counted(count, "equilibrium", "equilibria")


def verdict_sentence(result: Result) -> str:
    found = equilibria(len(result.equilibria))
    if result.verdict == "none":
        return "The game has no equilibrium."
    if result.verdict == "finite":
        return f"The game has exactly {found}. " + (
            "There is no other." if len(result.equilibria) == 1 else "These are all."
        )
    if result.answered and result.settings["first"] and result.equilibria:
        return "Stopped at the first equilibrium. There may be more."
    if result.answered:
        return f"This branch holds exactly {found}. Other branches were not searched."
    return f"Undecided: {found} found, and there may be more."
