"""`gcpilot alarms` and `acknowledge`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from controller.cli.common import (
    DEFAULT_STATION,
    RUN,
    JsonOption,
    OperatorOption,
    StationOption,
    console,
    plain,
    print_json,
)
from controller.problems import refusal


def alarms(station_path: StationOption = DEFAULT_STATION, as_json: JsonOption = False) -> None:
    """List the alarms that nobody has acknowledged."""
    from controller.cli.showing import local, table
    from controller.results import FORMAT, alarm_document
    from controller.settings.load import load_station
    from controller.storage import open_storage
    from db.operators import open_alarms

    station = load_station(station_path, "read")
    with open_storage(station) as database, database.reading() as connection:
        found = open_alarms(connection, station.name)
    if as_json:
        print_json({"format": FORMAT, "alarms": [alarm_document(alarm) for alarm in found]})
        return
    listed = table("Alarm", "Run", "When", "What", right=[0, 1])
    for alarm in found:
        what = f"SIMULATED: {alarm.text}" if alarm.simulated else alarm.text
        listed.add_row(*map(plain, (alarm.id, alarm.run, local(alarm.at, station), what)))
    console().print(listed if found else "No alarm is open.")


def acknowledge(
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="[ALARM]...", help="Their numbers.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Every open alarm.")] = False,
    station_path: StationOption = DEFAULT_STATION,
    operator: OperatorOption = None,
) -> None:
    """Acknowledge alarms. That of the gas detector lets a held run go on."""
    from controller.settings.load import load_station
    from controller.storage import open_storage, operator_name
    from db import operators

    if bool(numbers) == every:
        raise refusal("Name the alarms by number, or give --all", "`gcpilot alarms` lists them")
    station = load_station(station_path, "read")
    with open_storage(station) as database:
        with database.reading() as connection:
            found = {alarm.id: alarm for alarm in operators.open_alarms(connection, station.name)}
        if unknown := [number for number in numbers or () if number not in found]:
            raise refusal(
                f"Alarm {unknown[0]} is not open", "`gcpilot alarms` lists those that are"
            )
        chosen = numbers or list(found)
        who = operator_name(operator)
        operators.acknowledge(database, station.name, chosen, who, datetime.now(UTC))
    if not chosen:
        typer.echo("No alarm is open.")
    for number in chosen:
        console().print(plain(f"Acknowledged {number}: {found[number].text}"), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command("alarms", rich_help_panel=RUN)(alarms)
    app.command("acknowledge", rich_help_panel=RUN)(acknowledge)
