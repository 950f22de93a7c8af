"""Makes the pictures of docs/tui.md, from a simulated lab and a real runner.

python -m tests.controller.tui.screenshots            into docs/images
python -m tests.controller.tui.screenshots FOLDER     every screen, size, theme and language
"""

import asyncio
import io
import re
import sys
from contextlib import asynccontextmanager, redirect_stdout, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import tomlkit

from controller.cli.app import main as gcpilot
from tests.controller.tui.driving import at_the_screen, end_runners
from tests.nights import CALIBRATE, Night, write_station

_DOCS = Path(__file__).resolve().parents[3] / "docs" / "images"
_DOCUMENTED = ("run", "morning", "sequence", "results", "charts")
_LOOKS = [
    ((80, 24), "en", "light"),
    ((80, 24), "ru", "dark"),
    ((160, 48), "en", "dark"),
    ((160, 48), "ru", "light"),
]
# The keys that lead to each picture from the one before.
_TOUR = {
    "morning": "1",
    "help": "h",
    "sequence": "escape l y 2",
    "step": "down down enter",
    "kinds": "escape b",
    "gas": "escape c down enter",
    "results": "escape 3 down",
    "rejection": "down enter",
    "injections": "right",
    "checks": "right",
    "budget": "escape up enter right right right",
    "charts": "escape 4",
    "devices": "5",
    "start": "1 g",
}


@asynccontextmanager
async def _looking(station, size, language, theme):
    async with at_the_screen(station, size, language=language, operator="Anna", speed=100) as anna:
        if theme == "light":
            await anna.press("t")
        yield anna


async def _tour(save, *look):
    async with _looking(*look) as anna:
        for name, keys in _TOUR.items():
            for key in keys.split():
                await anna.press(key)
                await anna.pilot.pause(0.5)
            await anna.pilot.pause(1.5)
            save(name, anna.app)


async def _live(save, *look):
    async with _looking(*look) as anna:
        await anna.starts()
        for step in (2, 3, 4):
            await anna.until(lambda step=step: len(anna.glance.story.steps) >= step)
        await anna.until(lambda: _in_mid_purge(anna.glance.pulse))
        await asyncio.sleep(0.1)
        save("run", anna.app)


def _in_mid_purge(pulse):
    return pulse.shutoff_open and 6 < pulse.purged_volumes < 19


def _picture(app):
    svg = app.export_screenshot(title="gcpilot tui --sim", simplify=True)
    # A picture in the docs must not fetch a font.
    return re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)


def _lab_with_a_past(folder):
    """Calibrations enough for the charts' lines, then a night with a sample that is rejected."""
    night = Night(folder, None, unstable=("Well 15",))
    tonight = night.sequence_path.read_bytes()
    steps = [CALIBRATE, {"do": "wait", "duration": "6 h"}]
    night.sequence_path.write_text(tomlkit.dumps({"repeat": 24, "steps": steps}), encoding="utf-8")
    night.run()
    with suppress(SystemExit), redirect_stdout(io.StringIO()):
        gcpilot(["baseline", "--station", str(night.station_path), "--why", "A steady week"])
    night.sequence_path.write_bytes(tonight)
    night.run()
    return night


def take(save, *look):
    with TemporaryDirectory() as folder:
        station, _sequence = write_station(Path(folder, "live"))
        try:
            asyncio.run(_live(save, station, *look))
        finally:
            end_runners(station)
        asyncio.run(_tour(save, _lab_with_a_past(Path(folder, "past")).station_path, *look))


def main(folder=None, *only):
    def save(name, app):
        if folder:
            path = Path(folder, f"{name}-{app.size.width}-{language}.svg")
        elif name in _DOCUMENTED:
            path = _DOCS / f"tui-{name}.svg"
        else:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(_picture(app), encoding="utf-8")

    for size, language, theme in _LOOKS if folder else [((120, 36), "en", "dark")]:
        if not only or f"{size[0]}-{language}" in only:
            take(save, size, language, theme)


if __name__ == "__main__":
    main(*sys.argv[1:])
