"""Files that released versions wrote still open, whole."""

import json
import shutil
from pathlib import Path

import pytest

import gnep_hybrid as gh
from gnep_hybrid.plme.tree import Tree

FORMAT_1 = Path(__file__).with_name("released") / "format1"


@pytest.mark.parametrize("name", ["double_well", "harker", "circle", "shifted"])
def test_results_open_and_verify(name):
    saved, result = json.loads((FORMAT_1 / f"{name}.json").read_text()), gh.load_result(FORMAT_1 / f"{name}.json")
    del saved["certificate"]
    assert saved.items() <= result.to_dict().items() and gh.verify(result).verified


def test_a_checkpoint_resumes_without_searching_again(tmp_path, monkeypatch):
    monkeypatch.delattr(Tree, "task")
    result = gh.solve(gh.load("fr33"), checkpoint=shutil.copy(FORMAT_1 / "fr33.checkpoint", tmp_path))
    assert (result.verdict, len(result.equilibria)) == ("finite", 4) and gh.verify(result).verified
