"""What another package needs to add a driver or a reader. No other module is public.

A `Driver` is offered under the entry-point group `gcpilot.drivers`, and a `Reader` under
`gcpilot.readers`. docs/extending.md shows one of each.
"""

from instruments.driver import Context, Driver, DriverSettings
from instruments.errors import BadReading, DeviceError, ExportError, ExportFault, ExportIncomplete
from instruments.exports.peaks import Export, Peak, PeakTable
from instruments.exports.reader import Reader, Source
from instruments.links.settings import ModbusSettings, SerialSettings, VisaSettings
from instruments.roles import (
    Barometer,
    Claim,
    Flow,
    GasDetector,
    Gc,
    Identity,
    Injector,
    Mark,
    Selector,
    Shutoff,
    Thermometer,
)

__all__ = [
    "BadReading",
    "Barometer",
    "Claim",
    "Context",
    "DeviceError",
    "Driver",
    "DriverSettings",
    "Export",
    "ExportError",
    "ExportFault",
    "ExportIncomplete",
    "Flow",
    "GasDetector",
    "Gc",
    "Identity",
    "Injector",
    "Mark",
    "ModbusSettings",
    "Peak",
    "PeakTable",
    "Reader",
    "Selector",
    "SerialSettings",
    "Shutoff",
    "Source",
    "Thermometer",
    "VisaSettings",
]
