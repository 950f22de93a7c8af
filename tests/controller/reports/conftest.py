import pytest

from tests.controller.reports.lab import (
    CALIBRATE,
    CALIBRATION,
    START,
    WELL,
    Lab,
    analyse,
    around,
    scaled,
)


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """Run 1: a calibration, a sample that needs a third injection, and an unstable sample."""
    lab = Lab(tmp_path_factory.mktemp("day"))
    well = analyse(cylinder="S-204", sampled_at=START.date(), sampling_point="After the separator")
    lab.result = lab.process(
        [CALIBRATE, well, analyse("Скважина 7")],
        [
            *CALIBRATION,
            ("Well 12", scaled(WELL, 1.2)),
            *around("Well 12", WELL, 2, step=0.01),
            *around("Скважина 7", scaled(WELL, 1.5), 5, step=0.2),
        ],
    )
    return lab


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
