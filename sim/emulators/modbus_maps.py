"""What relay modules, sensors and a GC keep at their Modbus addresses."""

import math
import struct
from collections.abc import Callable
from functools import partial

from sim.bench import Table
from sim.emulators.modbus import (
    DEVICE_FAILURE,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    ModbusUnit,
    Point,
    Refusal,
    memory,
)
from sim.relays import RelayBoard

_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}


def _map_board(
    unit: ModbusUnit,
    board: RelayBoard,
    write: Callable[[int, bool], None],
    first_coil: int = 0,
    first_input: int = 0,
) -> None:
    def switch(relay: int, value: int) -> None:
        write(relay, bool(value))

    for n in range(board.size):
        unit.coils[first_coil + n] = Point(partial(board.relays.__getitem__, n), partial(switch, n))
        unit.inputs[first_input + n] = Point(partial(board.read_input, n))


def map_waveshare(unit: ModbusUnit, board: RelayBoard) -> None:
    dialects = unit.lab.scenario.dialects
    write = partial(board.write, cancels_timer=dialects.write_cancels_timer)

    def plain(relays: range, value: int) -> None:
        if value not in (0x0000, 0xFF00, 0x5500):
            raise Refusal(ILLEGAL_VALUE)
        for relay in relays:
            write(relay, not board.relays[relay] if value == 0x5500 else bool(value))

    def timed(relay: int, on: bool, tenths: int) -> None:
        if unit.strikes("timed-on-refused"):
            raise Refusal(ILLEGAL_ADDRESS)
        # A client that sends the standard FF 00 here asks for 6528 s, and is not told.
        if tenths > 0x7FFF:
            unit.lab.path.violation("timed-value-out-of-range", f"{tenths:04X}")
        board.write_for(relay, on, tenths / 10, restarts=dialects.renewal_restarts_timer)

    _map_board(unit, board, write)
    unit.raw_coils[0x00FF] = partial(plain, range(board.size))
    for n in range(board.size):
        unit.raw_coils[n] = partial(plain, range(n, n + 1))
        unit.raw_coils[0x0200 + n] = partial(timed, n, True)
        unit.raw_coils[0x0400 + n] = partial(timed, n, False)
        unit.holding[0x1000 + n] = Point(lambda: int(bool(unit.strikes("relay-ignored"))))
    unit.holding[0x4000] = Point(lambda: unit.unit_id)
    unit.holding[0x8000] = Point(lambda: 200)


def map_icp_das(unit: ModbusUnit, board: RelayBoard) -> None:
    write_clears, enabled = memory(unit.coils, 0x0103), memory(unit.coils, 0x0104)
    tenths = memory(unit.holding, 0x01E8)
    safe = [memory(unit.coils, 0x0080 + n) for n in range(board.size)]
    for n in range(board.size):
        memory(unit.coils, 0x00A0 + n)
    tripped = False

    def trip() -> None:
        nonlocal tripped
        tripped = True
        for relay, value in enumerate(safe):
            board.fall_to(relay, bool(value.read()))

    def clear(value: int) -> None:
        nonlocal tripped
        tripped = tripped and not value

    def write(relay: int, on: bool) -> None:
        clear(write_clears.read())
        if tripped:
            raise Refusal(DEVICE_FAILURE)
        board.write(relay, on)

    _map_board(unit, board, write)
    unit.coils[0x010D] = Point(lambda: tripped, clear)
    unit.on_request = lambda: board.feed(enabled.read() * min(255, tenths.read()) / 10, trip)


def map_wiren_board(unit: ModbusUnit, board: RelayBoard) -> None:
    memory(unit.holding, 6)
    seconds = memory(unit.holding, 8, 10)
    safe = [memory(unit.holding, 930 + n) for n in range(8)]
    applied = [memory(unit.holding, 938 + n) for n in range(8)]

    def trip() -> None:
        for relay in range(8):
            if applied[relay].read():
                board.fall_to(relay, bool(safe[relay].read()))

    _map_board(unit, board, board.write)
    unit.on_request = lambda: board.feed(seconds.read(), trip)


def map_generic_relays(unit: ModbusUnit, board: RelayBoard, table: Table) -> None:
    _map_board(unit, board, board.write, table.get("first_coil", 0), table.get("first_input", 0))
    if table.get("watchdog_register") is not None:
        counts = memory(unit.holding, table["watchdog_register"])
        unit_s = table.get("watchdog_unit_s", 1.0)
        unit.on_request = lambda: board.feed(counts.read() * unit_s, board.restart)


def map_sensor(unit: ModbusUnit, table: Table, reading: Callable[[], float]) -> None:
    layout = struct.Struct(_FORMATS[table.get("format", "uint16")])
    bits = 8 * layout.size - layout.format[1].islower()
    lowest = -(2**bits) if layout.format[1].islower() else 0
    words: list[int] = [0] * (layout.size // 2)

    def first_word() -> int:
        """Reading the first word takes the reading, so that the two belong together."""
        raw = (reading() - table.get("offset", 0)) / table.get("scale", 1)
        overloaded = unit.strikes("overload")
        if layout.format == ">f":
            packed = layout.pack(math.nan if overloaded else raw)
        else:
            highest = 2**bits - 1
            packed = layout.pack(highest if overloaded else min(highest, max(lowest, round(raw))))
        words[:] = struct.unpack(f">{len(words)}H", packed)
        if table.get("word_order", "big") != "big":
            words.reverse()
        return words[0]

    registers = unit.registers(table.get("table", "holding"))
    registers[table["register"]] = Point(first_word)
    if len(words) == 2:
        registers[table["register"] + 1] = Point(lambda: words[1])


def map_gc(unit: ModbusUnit, table: Table) -> None:
    """The status codes are those of a Chromatec Crystal."""
    gc, ready_values = unit.lab.gc, table.get("ready_values", [4])
    busy = {"preparing": 1, "cooling": 8, "analysing": 9}
    codes = {p: max(ready_values) + n if n in ready_values else n for p, n in busy.items()}
    codes["ready"] = ready_values[0]

    def command(value: int) -> None:
        if value == table.get("start_value", 6):
            gc.start()

    unit.holding[table["command_register"]] = Point(lambda: 0, command)
    status = unit.registers(table.get("status_table", "holding"))
    # One register may take the commands and show the status.
    write = status[table["status_register"]].write if table["status_register"] in status else None
    status[table["status_register"]] = Point(lambda: codes[gc.phase], write)
