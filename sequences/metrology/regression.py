"""The three regressions of x on y that Parts 1 and 2 allow."""

import math

import numpy as np
from numpy.typing import NDArray

from sequences.metrology.polynomial import Data, Fit, Polynomial

_Array = NDArray[np.floating]


class _Scaled:
    """The points with y brought to -1..1: cubes of areas near 1e8 would swamp the solver."""

    def __init__(self, data: Data, degree: int) -> None:
        centre, self.half = (max(data.y) + min(data.y)) / 2, (max(data.y) - min(data.y)) / 2
        self.x = np.array(data.x, dtype=float)
        self.t = (np.array(data.y, dtype=float) - centre) / self.half
        self.u_t = np.array(data.u_y, dtype=float) / self.half
        # 6.5.5.1 allows an uncertainty of zero; a negligible one gives the same fit.
        self.half_x = (max(data.x) - min(data.x)) / 2
        self.u_x = np.maximum(data.u_x, self.half_x * (1e-4 * self.u_t + 1e-9))
        self.powers = np.arange(degree + 1.0)
        self.unscale = np.array(
            [
                [
                    math.comb(p, z) * (-centre) ** max(p - z, 0) / self.half**p
                    for p in range(degree + 1)
                ]
                for z in range(degree + 1)
            ]
        )

    def design(self, t: _Array) -> _Array:
        return t[:, None] ** self.powers

    def slopes(self, design: _Array, c: _Array) -> _Array:
        return np.asarray(design[:, :-1].dot((self.powers * c)[1:]))

    def across(self, slopes: _Array) -> _Array:
        """The uncertainty of each point's distance from the curve, measured along x."""
        return np.asarray(np.hypot(self.u_x, slopes * self.u_t))

    def deviations(self, design: _Array, c: _Array) -> _Array:
        """In x, then in y: the shortest weighted way from each point to the curve's tangent."""
        slopes = self.slopes(design, c)
        pull = (design @ c - self.x) / self.across(slopes) ** 2
        return np.array([pull * self.u_x, -pull * slopes * self.u_t])

    def fit(
        self, c: _Array, by_x: _Array, by_t: _Array, by_scatter: _Array, deviations: _Array
    ) -> Fit:
        polynomial = Polynomial(
            b=(self.unscale @ c).tolist(),
            by_x=(self.unscale @ by_x).tolist(),
            by_y=(self.unscale @ by_t / self.half).tolist(),
            by_scatter=(self.unscale @ by_scatter).tolist(),
        )
        return Fit(polynomial, *map(tuple, deviations.tolist()))


def _gains(design: _Array, u: _Array) -> _Array:
    """The matrix that turns values of x into weighted least-squares coefficients."""
    gains: _Array = np.linalg.lstsq(design / u[:, None], np.diag(1 / u), rcond=1e-15)[0]
    return gains


def generalised(data: Data, degree: int) -> Fit:
    """Least squares with uncertainty in both axes (Part 1, 6.5.5.2; ISO 6143).

    The unknowns are the coefficients and each point's weighted shift in y.
    """
    from scipy.optimize import least_squares

    points = _Scaled(data, degree)
    n, u_x, u_t = len(points.x), points.u_x, points.u_t
    weights, leverage = 1 / u_x[:, None], u_t / u_x
    template = np.eye(2 * n, n + degree + 1, -n)

    def residuals(unknowns: _Array) -> _Array:
        shifts, c = unknowns[:n], unknowns[n:]
        fitted = points.design(points.t + u_t * shifts).dot(c)
        return np.concatenate(((fitted - points.x) / u_x, shifts))

    def jacobian(unknowns: _Array) -> _Array:
        design = points.design(points.t + u_t * unknowns[:n])
        matrix = template.copy()
        np.fill_diagonal(matrix[:n], points.slopes(design, unknowns[n:]) * leverage)
        matrix[:n, n:] = design * weights
        return matrix

    design = points.design(points.t)
    weighted = design.T / (u_x**2 + (points.half_x * u_t) ** 2)
    normal = weighted.dot(design)
    normal.flat[:: degree + 2] *= 1 + 1e-12  # one wild area can crowd the others into one t
    start = np.linalg.solve(normal, weighted.dot(points.x))
    solved = least_squares(
        residuals,
        np.concatenate((np.zeros(n), start)),
        jacobian,
        method="lm",
        ftol=1e-12,
        xtol=1e-12,
    )
    c, design = solved.x[n:], points.design(points.t + u_t * solved.x[:n])
    slopes = points.slopes(design, c)
    gains = _gains(design, points.across(slopes))
    return points.fit(c, gains, -gains * slopes, gains[:, :0], solved.fun.reshape(2, n))


def ordinary(data: Data, degree: int) -> Fit:
    """Unweighted least squares (Part 1, 6.5.5.3).

    The points' uncertainties are propagated through it, and so is any scatter beyond them.
    """
    points = _Scaled(data, degree)
    design = points.design(points.t)
    gains = _gains(design, np.ones_like(points.x))
    c = gains @ points.x
    slopes = points.slopes(design, c)
    explained = (1 - np.diag(design @ gains)) @ points.across(slopes) ** 2
    excess = (np.sum((design @ c - points.x) ** 2) - explained) / (len(points.x) - degree - 1)
    scatter = gains * math.sqrt(excess) if excess > 0 else gains[:, :0]
    return points.fit(c, gains, -gains * slopes, scatter, points.deviations(design, c))


def straight_line(data: Data) -> Fit:
    """Part 2, Annex C: x = x̄ + (Y - ȳ) / β (C.3), with x̄, ȳ and β taken as independent (C.4)."""
    points = _Scaled(data, 1)
    n, t_mean = len(points.x), points.t.mean()
    dx, dt = points.x - points.x.mean(), points.t - t_mean
    beta = dx @ dt / (dx @ dx)
    u_beta = math.sqrt(np.sum((dt - beta * dx) ** 2) / (n - 2) / (dx @ dx))
    c = np.array([points.x.mean() - t_mean / beta, 1 / beta])
    by_x = np.array([np.full(n, 1 / n), np.zeros(n)])
    by_beta = np.array([[t_mean], [-1]]) * u_beta / beta**2
    deviations = points.deviations(points.design(points.t), c)
    return points.fit(c, by_x, -by_x / beta, by_beta, deviations)


def f_test(data: Data, lower: Polynomial, higher: Polynomial) -> tuple[float, float]:
    """The F ratio of the added term, and its limit at 95 % (Part 1, 6.5.6, note 1)."""
    from scipy.special import fdtri

    def squares(polynomial: Polynomial) -> float:
        return sum((polynomial.value(y) - x) ** 2 for x, y in zip(data.x, data.y, strict=True))

    dof = len(data.x) - len(higher.b)
    rounding = (1e-9 * max(data.x)) ** 2
    ratio = max(squares(lower) - squares(higher), 0) / max(squares(higher) / dof, rounding)
    return ratio, float(fdtri(1, dof, 0.95))
