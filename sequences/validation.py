"""All that can be known to be wrong before a start."""

from datetime import date

from sequences.decision import Situation
from sequences.iso6974 import validation as part1
from sequences.mistake import Mistake
from sequences.mistakes.coverage import coverage_mistakes
from sequences.mistakes.gases import gas_mistakes
from sequences.mistakes.method import method_mistakes
from sequences.mistakes.steps import step_mistakes
from sequences.mistakes.unserved import unserved_steps
from sequences.setup import Setup
from sequences.steps import Plan


def find_mistakes(
    setup: Setup, plan: Plan | None, *, today: date | None, live: bool
) -> list[Mistake]:
    """Mistakes in the station and, if given, the sequence. Those that refuse a run come first.

    `today` judges expiry and age. Without it they are judged at each injection's own time.
    """
    found = list(method_mistakes(setup.method, today))
    if plan is not None:
        found += step_mistakes(setup, plan, live=live)
    found += gas_mistakes(setup, plan, today=today, live=live)
    found += part1.find_mistakes(setup, plan, today=today, live=live)
    if plan is not None and setup.method.name != "iso6974":
        found += coverage_mistakes(setup, plan)
    return sorted(dict.fromkeys(found), key=lambda mistake: not mistake.refuses)


def unserved(plan: Plan, situation: Situation) -> list[Mistake]:
    """Steps that would be skipped, as nothing in force or earlier in the plan calibrates them."""
    return list(unserved_steps(plan, situation))
