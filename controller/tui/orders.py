"""What the screen asks of a runner. Each blocks, so each is called in a worker."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from controller.problems import BadInput, refusal
from controller.runner.hold import stop_runner
from controller.tui.session import Session
from controller.tui.words import _
from db.views import RunView

if TYPE_CHECKING:
    from controller.runner.safety import Safety


def ask(session: Session, run: RunView, kind: str, **data: Any) -> None:
    """To the run on the screen, and no other: a real one may be under way beside a rehearsal."""
    from db.operators import request

    with session.storage() as database:
        request(database, run, kind, session.operator, datetime.now(UTC), **data)


def abort(session: Session, run: RunView | None) -> None:
    """The stop file needs no database; the request records who, and reaches another PC."""
    hold = next((hold for hold in session.holds if hold.is_held()), None)
    ended = False
    with suppress(OSError):
        ended = hold is not None and stop_runner(hold)
    with suppress(BadInput):
        if run and run.status == "running":
            ask(session, run, "abort")
            ended = ended or hold is None
    if not ended:
        raise refusal(_("The runner has not ended. Press z to turn the gas off without it"))


def acknowledge(session: Session, ids: list[int]) -> None:
    from db import operators

    with session.storage() as database:
        now = datetime.now(UTC)
        operators.acknowledge(database, session.station.name, ids, session.operator, now)


def make_safe(session: Session) -> "Safety":
    from controller.operating import make_station_safe

    safety, told = make_station_safe(session.station.path)
    if "shutoff" not in told and safety.confirmed:
        raise refusal(_("This station has no shutoff to close. Close the gas by hand"))
    return safety
