"""The purge's volume, summed from the flow meter's readings (Part 7, 9.5.1)."""

from dataclasses import dataclass

LEAST_FLOW_CM3_MIN = 25.0
_LONGEST_GAP_S = 3.0


@dataclass
class Purge:
    required_cm3: float
    began: float
    counted_cm3: float = 0.0
    flow_cm3_min: float = 0.0
    _read_at: float | None = None
    _good_at: float | None = None

    def add(self, at: float, flow_cm3_min: float) -> None:
        """Between two readings, count the lower; count nothing that was too slow or unseen."""
        lower = min(self.flow_cm3_min, flow_cm3_min)
        seen = self._read_at is not None and at - self._read_at <= _LONGEST_GAP_S
        if self._read_at is not None and seen and lower >= LEAST_FLOW_CM3_MIN:
            self.counted_cm3 += lower * (at - self._read_at) / 60
        self._read_at, self.flow_cm3_min = at, flow_cm3_min
        if self.flowing:
            self._good_at = at

    @property
    def flowing(self) -> bool:
        return self.flow_cm3_min >= LEAST_FLOW_CM3_MIN

    @property
    def complete(self) -> bool:
        return self.counted_cm3 >= self.required_cm3

    @property
    def left_s(self) -> float:
        flow_cm3_min = max(self.flow_cm3_min, LEAST_FLOW_CM3_MIN)
        return max(0.0, self.required_cm3 - self.counted_cm3) / flow_cm3_min * 60

    def low_for_s(self, now: float) -> float:
        return now - (self.began if self._good_at is None else self._good_at)

    @property
    def longest_s(self) -> float:
        """Twice what the least flow would take: a flow that comes and goes must end too."""
        return 2 * self.required_cm3 / LEAST_FLOW_CM3_MIN * 60
