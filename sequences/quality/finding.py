"""What the review of a step finds, and the one alarm that tells of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from sequences.outcome import Flag
from sequences.phrase import Phrase, phrase


@dataclass(frozen=True, slots=True)
class Finding:
    flag: Flag
    advice: Phrase | None = None
    """What to do. Without it the finding only flags the result, as when it is no news."""


def alarm_of(number: int, findings: Sequence[Finding]) -> tuple[str, Phrase] | None:
    """The first finding of each kind, with a count of the rest; its code is the very first's."""
    kinds: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        if finding.advice:
            kinds.setdefault((finding.flag.code, finding.advice.template), []).append(finding)
    if not kinds:
        return None
    sentences: list[Phrase] = []
    advice: dict[str, Phrase] = {}
    for first, *others in kinds.values():
        sentences.append(first.flag.text)
        if others:
            sentences.append(phrase("More findings of this kind: {count}.", count=len(others)))
        advice |= {first.advice.template: first.advice} if first.advice else {}
    told = reduce(_then, [*sentences, *advice.values()])
    return next(iter(kinds))[0], phrase("Review of step {number}. {told}", number=number, told=told)


def _then(first: Phrase, second: Phrase) -> Phrase:
    return phrase("{first} {second}", first=first, second=second)
