"""A lab is built to fit the station, and the production drivers work with it."""

import math
from dataclasses import replace

import pytest

from controller.problems import BadInput
from controller.settings.load import load_job
from controller.simulation import Dialects, Scenario, simulate
from instruments.exports.reading import read_bytes
from instruments.rig import build_rig
from instruments.watch import Watch
from sequences.assignment import assign
from sequences.iso6974.options import Iso6974Options
from sequences.method import Component, Method
from tests.sim.stations import DEVICES, example_job, inject

OLD = Dialects(vici="short", vici_move_replies=2, alicat="5v12", vaisala_echo=False)
METER = Dialects(vici="short", alicat_meter=True, alicat_totalizer=True, alicat_litres=True)


@pytest.mark.parametrize(
    ("devices", "scenario"),
    [
        *((name, Scenario()) for name in DEVICES),
        ("usual", Scenario(dialects=OLD, export_format="andi")),
        ("usual", Scenario(dialects=METER, export_format="log")),
        ("one bus, ICP DAS", Scenario(dialects=OLD, export_format="table")),
        (
            "solenoids, Modbus GC",
            Scenario(dialects=Dialects(pace_header=False), export_format="dated-table"),
        ),
    ],
)
def test_the_drivers_make_injections(tmp_path, devices, scenario):
    job = example_job(tmp_path, DEVICES[devices])
    simulation = simulate(job, folder=tmp_path / "lab", scenario=scenario)
    rig = build_rig(simulation.devices, tmp_path, simulation.wires, Watch(simulation.clock))
    identities = [device.identify() for device in rig.devices.values()]
    assert any(identity.simulated for identity in identities)
    assert not (rig.gas_detector and rig.gas_detector.tripped())
    for position, gas in ((2, "check"), (1, "cal")):
        found, ambient = inject(rig, simulation.clock, job.station, position, purge_s=90)
        true = simulation.record.injections[-1]
        assert (true.gas, true.gc_starts) == (gas, 1)
        assert true.purge_volumes > 20
        assert 1 < true.stop_s < 1.2
        assert ambient == pytest.approx((true.pressure_kpa, true.temperature_c), abs=0.02)
        measured = {name: true.areas[name] for name in job.station.setup.method.components}
        assert found.areas == pytest.approx(measured, rel=1e-5)
    assert simulation.record.violations == []
    assert not any((tmp_path / "exports").iterdir())


def with_method(job, **method):
    setup = job.station.setup.model_copy(update={"method": Method(**method)})
    return replace(job, station=replace(job.station, setup=setup))


def by_hand(job, folder, gas, **scenario):
    simulation = simulate(job, folder=folder, scenario=Scenario(noise=0, **scenario))
    simulation.operator.purge(gas)
    simulation.operator.inject_and_start()
    simulation.clock.sleep(700)
    (true,) = simulation.record.injections
    (table,) = read_bytes("Report.TXT", (folder / "exports" / true.files[0]).read_bytes())
    return true, table, assign(table.peaks, table.channels, job.station.setup.method)


def test_peaks_are_where_the_method_looks(tmp_path):
    components = {
        "nitrogen": Component(channel="ДТП-1", peak="N2+O2"),
        "ethane": Component(window_s=(300, 310)),
        "propane": Component(),
        "C6+": Component(window_s=(20, 290)),
        "isopentane": Component(channel="FID2 B, Back Signal"),
        "neopentane": Component(factor_from="isopentane"),
    }
    job = with_method(example_job(tmp_path), name="B", components=components)
    true, table, found = by_hand(job, tmp_path / "lab", job.plan.steps[-1].sample)
    assert found.areas == pytest.approx({name: true.areas[name] for name in components}, rel=1e-5)
    assert [fate.component for fate in found.fates].count("C6+") == 3
    assert set(table.channels) == {"ДТП-1", "FID2 B, Back Signal"}
    factors = [found.areas[name] / true.dose[name] for name in ("neopentane", "isopentane")]
    assert factors[0] == pytest.approx(factors[1], rel=1e-5)


def test_a_bridge_shows_on_both_detectors(tmp_path):
    components = {
        "methane": Component(channel="TCD"),
        "ethane": Component(channel="TCD"),
        "propane": Component(channel="FID"),
        "n-pentane": Component(channel="FID", factor_from="propane"),
    }
    options = Iso6974Options(bridges={"FID": "ethane"})
    job = with_method(example_job(tmp_path), name="iso6974", components=components, iso6974=options)
    true, _, found = by_hand(job, tmp_path / "lab", "cal")
    assert "ethane" in found.channel_areas["TCD"]
    per_carbon = [
        found.channel_areas["FID"][name] / true.dose[name] / atoms
        for name, atoms in (("ethane", 2), ("propane", 3), ("n-pentane", 5))
    ]
    assert per_carbon == pytest.approx([per_carbon[0]] * 3, rel=1e-5)


@pytest.mark.parametrize("case", ["a-methane-measured", "b-repeats", "real-areas", "v-curve"])
def test_other_labs_stations_are_fitted(tmp_path, shared, case):
    folder = shared / "cases" / case
    job = load_job(folder / "station.toml", folder / "sequence.toml", "process")
    job = replace(job, station=replace(job.station, devices={"gc": {"driver": "manual"}}))
    last = job.plan.steps[-1]
    true, _, found = by_hand(job, tmp_path, last.sample if last.do == "analyse" else last.gas)
    assert set(found.areas) == set(job.station.setup.method.components)
    assert math.fsum(true.composition.values()) == pytest.approx(100)


def test_a_cylinder_is_within_its_certificate_and_a_sample_near_it(tmp_path):
    job = example_job(tmp_path)
    certificate = dict(job.station.setup.gases["cal"].certificate)
    ethanes = set()
    for seed in range(40):
        simulation = simulate(job, folder=tmp_path / "lab", seed=seed)
        truth, sample = simulation.truth("cal"), simulation.truth(job.plan.steps[-1].sample)
        truth["n-hexane"] = truth["C6+"]
        assert all(abs(truth[n] - line.x) <= line.U + 1e-9 for n, line in certificate.items())
        assert sample["ethane"] == pytest.approx(certificate["ethane"].x, rel=0.13)
        assert sample["helium"] == pytest.approx(0.012, abs=0.001)
        ethanes.add(truth["ethane"])
    assert len(ethanes) == 40


def test_the_response_does_not_depend_on_the_seed(tmp_path):
    job = example_job(tmp_path)
    benches = [simulate(job, folder=tmp_path / "lab", seed=seed).lab.bench for seed in (1, 2)]
    responses = [[elution.area_per_percent for elution in bench.elutions] for bench in benches]
    assert responses[0] == responses[1]


def test_a_scenario_sets_the_truth(tmp_path):
    job = example_job(tmp_path)
    sample = job.plan.steps[-1].sample
    scenario = Scenario(
        samples={sample: {"ethane": 5, "n-hexane": 0.1}},
        certificate_error=0,
        certificate_errors={"cal": {"ethane": 0.5}},
    )
    simulation = simulate(job, folder=tmp_path / "lab", scenario=scenario)
    expected = {"ethane": 5, "C6+": 0.1, "helium": 0.012, "methane": 94.888}
    assert simulation.truth(sample) == pytest.approx(expected)
    certified = job.station.setup.gases["cal"].certificate["ethane"].x
    assert simulation.truth("cal")["ethane"] == pytest.approx(certified + 0.5)


def test_storage_faults_come_and_go(tmp_path):
    simulation = simulate(example_job(tmp_path), folder=tmp_path / "lab")
    simulation.inject_fault("database-locked", at_s=10, duration_s=20)
    simulation.inject_fault("disk-full", at_s=50)
    seen = []
    for seconds in (5, 15, 35, 5000):
        simulation.at(seconds, lambda: seen.append(simulation.storage_fault()))
    simulation.clock.sleep(5000)
    assert seen == [None, "database-locked", None, "disk-full"]


def test_what_cannot_be_simulated_is_bad_input(tmp_path):
    job = example_job(tmp_path)
    with pytest.raises(BadInput, match="no device 'pump'"):
        simulate(job, folder=tmp_path / "lab").inject_fault("late-reply", device="pump")
    job.station.devices["flow"]["driver"] = "acme"
    with pytest.raises(BadInput, match=r"devices\.flow.*acme"):
        simulate(job, folder=tmp_path / "lab")
