"""Generalised least squares beside metas-b-least, on the same points in one process.

python -m tests.benchmarks.iso6974_fit [DATA_SETS]
"""

import sys
import time

import metas_b_least as peer
import numpy as np

from sequences.metrology.polynomial import Data
from sequences.metrology.regression import generalised

FUNCTIONS = {1: peer.b_linear_func, 2: peer.b_second_order_poly, 3: peer.b_third_order_poly}
ROUNDS = 5


def seven_mixtures(random):
    x = np.array([0.1, 1, 2.5, 4.5, 6.5, 9, 12])
    y = 6e6 * x * (1 - 0.0005 * x)
    u_x, u_y = 0.003 + 0.003 * x, 2000 + 0.0004 * y
    return np.column_stack((random.normal(x, u_x), u_x, random.normal(y, u_y), u_y))


def ours(table, degree):
    data = Data(*table.T.tolist())
    fit = generalised(data, degree)
    return fit.polynomial.b, fit.polynomial.covariance(data), fit.gamma


def theirs(table, degree):
    b, covariance, deviations = peer.b_least(table, FUNCTIONS[degree])
    return b, covariance, np.abs(deviations).max()


def differences(table, degree):
    """Of b in its own uncertainties, of the covariance relatively, and of Γ."""
    (b, covariance, gamma), (b_peer, covariance_peer, gamma_peer) = (
        solver(table, degree) for solver in (ours, theirs)
    )
    u = np.sqrt(np.diag(covariance_peer))
    return (
        np.abs((b - b_peer) / u).max(),
        np.abs((covariance - covariance_peer) / np.outer(u, u)).max(),
        abs(gamma - gamma_peer),
    )


def milliseconds(solver, tables, degree):
    started = time.thread_time()
    for table in tables:
        solver(table, degree)
    return 1000 * (time.thread_time() - started) / len(tables)


def main(data_sets=200):
    random = np.random.default_rng(6143)
    tables = [seven_mixtures(random) for _ in range(data_sets)]
    print(f"{data_sets} sets of seven mixtures; largest differences; best of {ROUNDS} rounds")
    print("degree    Δb/u(b)   Δcov/(u u)       ΔΓ   gcpilot ms   metas-b-least ms")
    for degree in FUNCTIONS:
        b, covariance, gamma = np.max([differences(table, degree) for table in tables], axis=0)
        rounds = [[milliseconds(s, tables, degree) for s in (ours, theirs)] for _ in range(ROUNDS)]
        own, other = np.min(rounds, axis=0)
        print(f"{degree:6}{b:11.1e}{covariance:13.1e}{gamma:9.1e}{own:13.3f}{other:19.3f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
