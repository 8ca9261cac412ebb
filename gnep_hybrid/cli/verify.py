"""`gnep verify`."""

import argparse

from gnep_hybrid import wording
from gnep_hybrid.cli.terminal import print_json, say
from gnep_hybrid.proof.verifying import verify
from gnep_hybrid.saved import load_result


def run(arguments: argparse.Namespace) -> int:
    result = load_result(arguments.result)
    outcome = verify(result)
    if arguments.json:
        print_json(outcome.to_dict())
    elif outcome.verified:
        say(f"Verified. {wording.verdict_sentence(result)} {wording.proof_sentence(result)}")
    else:
        say(f"NOT verified: {outcome.failure}.")
    return 0 if outcome.verified else 1
