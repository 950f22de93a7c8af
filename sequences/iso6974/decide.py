"""The one entry to the procedures of Parts 1 and 2."""

from collections.abc import Sequence

from sequences.decision import Decision, Situation
from sequences.injection import Injection
from sequences.iso6974.steps import Evaluate, Primary
from sequences.procedures.evaluate import evaluate
from sequences.procedures.iso6974_analyse import analyse
from sequences.procedures.iso6974_calibrate import calibrate
from sequences.procedures.iso6974_control import control
from sequences.procedures.primary import primary
from sequences.steps import Analyse, Calibrate, Control


def decide(
    step: Calibrate | Analyse | Control | Primary | Evaluate,
    injections: Sequence[Injection],
    situation: Situation,
) -> Decision:
    """Given the step's injections so far, ask for another or give the outcome."""
    match step:
        case Primary():
            return primary(step, injections, situation)
        case Evaluate():
            return evaluate(step, injections, situation)
        case Calibrate():
            return calibrate(step, injections, situation)
        case Control():
            return control(step, injections, situation)
        case Analyse():
            return analyse(step, injections, situation)
