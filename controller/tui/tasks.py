"""Work that waits: it runs as a worker, and whatever goes wrong in it becomes a message."""

import logging
from collections.abc import Awaitable, Callable
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from textual.css.query import NoMatches
from textual.dom import DOMNode

from controller.cli.common import plain
from controller.problems import BadInput
from controller.tui.words import _

Node = TypeVar("Node", bound=DOMNode)
Given = ParamSpec("Given")
_log = logging.getLogger(__name__)


def task(
    method: Callable[Concatenate[Node, Given], Awaitable[Any]],
) -> Callable[Concatenate[Node, Given], None]:
    """Calling the method starts it. Its blocking parts go through `asyncio.to_thread`."""
    return _as_worker(method, exclusive=False)


def latest(
    method: Callable[Concatenate[Node, Given], Awaitable[Any]],
) -> Callable[Concatenate[Node, Given], None]:
    """A `task` that only reads, so a newer call may cancel the one before."""
    return _as_worker(method, exclusive=True)


def _as_worker(method: Callable[..., Awaitable[Any]], *, exclusive: bool) -> Callable[..., None]:
    async def guarded(node: DOMNode, *given: Any, **named: Any) -> None:
        try:
            await method(node, *given, **named)
        except BadInput as bad:
            complain(node, bad)
        except Exception as error:  # The night is watched through this screen: it must stay up.
            closing = not (node.app.is_running and node in node.app.screen_stack)
            if isinstance(error, NoMatches) and closing:
                return
            _log.exception("in %s", method.__qualname__)
            complain(node, _("An error in the screen; a run goes on: {error}", error=repr(error)))

    @wraps(method)
    def start(node: DOMNode, *given: Any, **named: Any) -> None:
        work: Any = partial(guarded, node, *given, **named)
        node.run_worker(work, method.__name__, method.__name__, exclusive=exclusive)

    return start


def tell(node: DOMNode, news: object, seconds: float = 4) -> None:
    node.app.notify(plain(news).plain, markup=False, timeout=seconds)


def complain(node: DOMNode, trouble: object) -> None:
    node.app.notify(f"✗ {plain(trouble).plain}", severity="error", markup=False, timeout=12)
