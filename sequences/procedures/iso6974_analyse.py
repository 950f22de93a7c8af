"""A sample under Parts 1 and 2 (Part 1, 6.8 and 6.9)."""

from collections.abc import Sequence

from sequences.decision import Decided, Decision, Situation
from sequences.injection import Injection
from sequences.iso6974.composition import compose
from sequences.iso6974.readiness import sample_bar
from sequences.iso6974.series import Gathered, gather
from sequences.procedures.analyse import sample_source
from sequences.procedures.composition import fixed_amounts
from sequences.procedures.endings import flagged
from sequences.procedures.flags import stale_flags
from sequences.procedures.validity import lab_date
from sequences.steps import Analyse


def analyse(step: Analyse, injections: Sequence[Injection], situation: Situation) -> Decision:
    method, standing = situation.setup.method, situation.standing
    gathered = gather(
        [(sample_source(step), step.injections or method.iso6974.injections)],
        injections,
        situation,
        lambda _, at: sample_bar(method, standing.iso6974, at),
    )
    if not isinstance(gathered, Gathered):
        return gathered
    outcome, found = compose(gathered, fixed_amounts(method.fixed), situation)
    if found:
        day = lab_date(gathered.begun_at or situation.begun_at, situation.zone)
        outcome = flagged(outcome, stale_flags(method.fixed, day))
    return Decided(outcome, standing)
