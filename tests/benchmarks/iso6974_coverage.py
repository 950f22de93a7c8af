"""How often U holds the truth, over laboratories that each have their own errors.

    python -m tests.benchmarks.iso6974_coverage [LABORATORIES]

Each laboratory has seven mixtures and a working gas whose certificates err by 0.4 % (methane
0.04 %), and injections that scatter by 0.1 %. Five components are pooled over the accepted
calibrations.
"""

import sys
from dataclasses import dataclass, field
from statistics import fmean

from tests.sequences.iso6974.lab import WORKING, Lab

NEAR_THE_WORKING_GAS = {name: (0.7 * x, 1.3 * x) for name, x in WORKING.items()}


@dataclass
class Tally:
    laboratories: int = 0
    refused: int = 0
    curves: int = 0
    curves_refused: int = 0
    misses: list = field(default_factory=list)
    ethane_errors: list = field(default_factory=list)

    @property
    def coverage(self):
        return fmean(abs(miss) <= 1 for miss in self.misses)


def campaign(laboratories, first_step=None, *, n=10, step_keys=None, **settings):
    """`first_step` is "primary", "evaluate", or None for a routine calibration alone."""
    tally = Tally(laboratories)
    for seed in range(laboratories):
        lab = Lab(seed, exact_certificates=False, injections=n, **settings)
        if first_step:
            outcome = getattr(lab, first_step)(working_gas="work", **step_keys or {})
            curves = outcome.details["curves"]
            tally.curves += len(curves)
            tally.curves_refused += len(curves) - len(outcome.coefficients)
            if outcome.status != "accepted":
                tally.refused += 1
                continue
        lab.gain = lab.random.normal(1, 0.01)
        lab.calibrate()
        result = lab.analyse()
        tally.misses += lab.misses(result).values()
        tally.ethane_errors.append(result.composition["ethane"].x / lab.truth["well"]["ethane"] - 1)
    return tally


NOISY = {"u_rel": 0.0002, "noise": 0.005, "n": 3}
NARROW = {"step_keys": {"working_range": NEAR_THE_WORKING_GAS}}
CAMPAIGNS = {
    "type 1": ("primary", {}),
    "type 1, by difference": ("primary", {"methane": "by-difference"}),
    "type 1, the draft's form": ("primary", {"budget": "draft"}),
    "type 2": (None, {}),
    "type 2, by difference": (None, {"methane": "by-difference"}),
    "type 2, run by run": (None, {"normalisation": "run-by-run"}),
    "type 2, the draft's form": (None, {"budget": "draft"}),
    "type 2, evaluated": ("evaluate", NARROW),
    "type 2, 3 noisy injections, k = 2": (None, NOISY),
    "type 2, 3 noisy injections, effective k": (None, NOISY | {"coverage": "effective-dof"}),
    "bent 5 %, type 1": ("primary", {"bend": 0.05}),
    "bent 5 %, type 2": (None, {"bend": 0.05}),
    "bent 5 %, type 2, evaluated": ("evaluate", NARROW | {"bend": 0.05}),
}


def main(laboratories=1000):
    print(f"{laboratories} laboratories each; all figures in percent")
    print(f"{'':42}{'within U':>9}{'ethane bias':>13}{'steps refused':>15}{'curves refused':>16}")
    for title, (first_step, settings) in CAMPAIGNS.items():
        tally = campaign(laboratories, first_step, **settings)
        line = f"{title:42}{100 * tally.coverage:9.1f}{100 * fmean(tally.ethane_errors):13.2f}"
        if first_step:
            line += f"{100 * tally.refused / laboratories:15.1f}"
            line += f"{100 * tally.curves_refused / tally.curves:16.1f}"
        print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
