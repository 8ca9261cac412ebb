"""Game files."""

import os
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from gnep_hybrid.errors import InputError
from gnep_hybrid.files import read_text
from gnep_hybrid.model import limits
from gnep_hybrid.model.examples import example_paths
from gnep_hybrid.model.expressions import suggest
from gnep_hybrid.model.game import Game, Player
from gnep_hybrid.model.text import place

_GAME_KEYS = ("name", "shared_constraints", "parameters", "players")
_PLAYER_KEYS = ("name", "variables", "minimize", "maximize", "constraints")
_SPELLINGS = {"minimise": "minimize", "maximise": "maximize"}


def load(source: str | os.PathLike[str], parameters: Mapping[Any, Any] | None = None) -> Game:
    """Read a game from a file, or by the name of a bundled example. `parameters` overrides the file's values."""
    path = locate(source)
    text = read_text(path, limits.FILE_BYTES)
    with place(str(source)):
        game = from_dict(_parse_toml(text))
        return game.with_parameters(parameters) if parameters else game


def locate(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or the name of an example, found {type(source).__name__}")
    examples = example_paths()
    if str(source) in examples and not os.path.isfile(source):
        return examples[str(source)]
    if not os.path.exists(source):
        hint = suggest(str(source), examples) or "; `gnep examples` lists those"
        raise InputError(f"{source}: no such file, and no bundled example has this name{hint}")
    return Path(source)


def from_dict(table: Any) -> Game:
    fields = _fields(table, _GAME_KEYS)
    entries = fields.pop("players", None)
    entries = [entries] if isinstance(entries, Mapping) else entries
    if not entries or not isinstance(entries, list):
        raise InputError("no players; start each one with a [[players]] line")
    players = []
    for number, entry in enumerate(entries, 1):
        with place(f"player {number}"):
            players.append(Player(**{"variables": None} | _fields(entry, _PLAYER_KEYS)))
    return Game(players, **fields)


def _fields(table: Any, known: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table with the keys {', '.join(known)}")
    fields = {}
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_").replace(" ", "_")
        key = _SPELLINGS.get(key, key)
        if key not in known:
            misplaced = "; move it above the first [[players]] line" if key in _GAME_KEYS else ""
            hint = misplaced or suggest(key, known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"unknown key {written[:60]!r}{hint}")
        if key in fields:
            raise InputError(f"the key {key!r} is given twice, in different spellings")
        fields[key] = value
    return fields


def _parse_toml(text: str) -> Any:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise InputError(f"nested deeper than the limit of {limits.NESTING} levels") from None
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"not valid TOML: {error}") from None
