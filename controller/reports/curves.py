"""The protocols of steps that fit curves, with plots and residuals."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from controller.language import Language
from controller.reports.cells import (
    DASH,
    as_written,
    conformity,
    filled_table,
    number,
    significant,
    words,
)
from controller.reports.document import Block, Cell, Column, Plot, Plots, Series, Table, Tone
from controller.reports.lookup import Subject
from controller.reports.provenance import details_of
from sequences.metrology.degree import GAMMA_LIMIT
from sequences.phrase import N_

_Curve = dict[str, Any]
_REGRESSIONS = {
    "generalised": N_("Fitted by generalised least squares (ISO 6143)."),
    "ordinary": N_("Fitted by ordinary least squares, with a sequential F test."),
    "straight-line": N_("A straight line was fitted."),
}
_REFUSALS = {
    "too-few": N_("too few mixtures"),
    "no-fit": N_("no curve fits"),
    "turns": N_("the curve turns"),
}


def _traced(
    function: Callable[[float], float], along: Sequence[float]
) -> list[tuple[float, float]]:
    low, high = min(along), max(along)
    return [(at, function(at)) for at in (low + (high - low) * n / 24 for n in range(25))]


def _band(limits: Sequence[tuple[float, float]]) -> list[Series]:
    """Lines at plus and minus the limit."""
    return [Series([(x, sign * y) for x, y in limits], "dashed", "bad") for sign in (1, -1)]


def line_blocks(language: Language, subject: Subject) -> list[Block]:
    """Method V's curve or linearity check: A = b x + B."""
    _ = language.gettext
    fits = [
        (
            _("{component}, traces", component=name) if place else language.component(name),
            fit | {"component": name},
        )
        for name, its in details_of(subject.outcome).get("curves", {}).items()
        for place, fit in enumerate(its)
    ]
    rows = [
        [
            Cell(name),
            significant(language, fit["b"], 6),
            significant(language, fit["B"] or None, 6),
            # Two points always lie on a line.
            number(language, fit["r_squared"] if len(fit["points"]) > 2 else None, ".6f"),
            conformity(language, fit["passed"]),
        ]
        for name, fit in fits
    ]
    columns = [words(_("Component")), *map(Column, ("b", "B", "R²")), words(_("Outcome"))]
    note = _("A = b·x + B, where A is the mean area divided by q and x is in mole percent.")
    plots = [plot for name, fit in fits for plot in _line_plots(language, name, fit)]
    return [
        *filled_table(_("Calibration functions"), columns, rows, note),
        *_line_points(language, subject, fits),
        *([Plots(_("Curves and residuals"), plots, note=_dashes(language))] if plots else []),
    ]


def _dashes(language: Language) -> str:
    return language.gettext("Dashed lines are the limits.")


def _line_points(
    language: Language, subject: Subject, fits: Sequence[tuple[str, _Curve]]
) -> list[Table]:
    _, rows = language.gettext, []
    limits = {
        (v.gas, v.component): v.limit for v in subject.outcome.verdicts if v.rule == "area-rsd"
    }
    for name, fit in fits:
        for place, point in enumerate(fit["points"]):
            residual = point["residual_percent"]
            tone: Tone = "bad" if abs(residual or 0) > point["limit_percent"] else ""
            rows.append(
                [
                    Cell("" if place else name),
                    Cell(point["gas"]),
                    as_written(language, point["x"]),
                    significant(language, point["area"], 6),
                    number(language, point["rsd_percent"], ".2f"),
                    number(language, limits.get((point["gas"], fit["component"])), ".2f"),
                    significant(language, point["x_fitted"], 5),
                    number(language, residual, "+.2f", tone),
                    number(language, point["limit_percent"], ".2f"),
                ]
            )
    titles = (
        *(_("Certified\nx, %"), _("Mean\narea"), _("RSD,\n%"), _("Limit,\n%")),
        *(_("x from the\ncurve, %"), _("Residual,\nrel. %"), _("Limit,\nrel. %")),
    )
    columns = [words(_("Component")), words(_("Gas")), *map(Column, titles)]
    return filled_table(_("Points and residuals"), columns, rows)


def _line_plots(language: Language, name: str, fit: _Curve) -> Iterator[Plot]:
    points, _ = fit["points"], language.gettext
    line = _traced(lambda x: fit["b"] * x + fit["B"], [point["x"] for point in points])
    measured = Series([(point["x"], point["area"]) for point in points])
    yield Plot(name, _("x, mol %"), _("Area"), [Series(line, "line", "muted"), measured])
    residuals = [(p["x"], p["residual_percent"]) for p in points if p["x_fitted"] is not None]
    band = _band([(point["x"], point["limit_percent"]) for point in points])
    title = _("{name}: residuals", name=name)
    yield Plot(title, _("x, mol %"), _("rel. %"), [*band, Series(residuals)])


def polynomial_blocks(language: Language, subject: Subject) -> list[Block]:
    """Part 1's primary calibration, x(y), or performance evaluation, y(x)."""
    details, _ = details_of(subject.outcome), language.gettext
    curves = {
        signal.replace(curve["component"], language.component(curve["component"]), 1): curve
        for signal, curve in details.get("curves", {}).items()
    }
    if not curves:
        return []
    of_area = details["function"] == "x(y)"
    formula = "x = b₀ + b₁y + b₂y² + b₃y³" if of_area else "y = b₀ + b₁x + b₂x² + b₃x³"
    note = _(
        "{formula}, where y is the area divided by q and x is in mole percent.", formula=formula
    )
    note += " " + _(_REGRESSIONS[details["regression"]])
    plots = [
        plot
        for name, curve in curves.items()
        if curve["points"]
        for plot in _polynomial_plots(language, name, curve, of_area)
    ]
    legend = _("Deviations are in standard uncertainties: blue in x, amber in y.")
    across = 3 if all("nonlinearity" in curve for curve in curves.values()) else 2
    return [
        *_functions_table(language, curves, note),
        *_nonlinearity_table(language, curves),
        *_polynomial_points(language, curves),
        Plots(_("Curves and residuals"), plots, across, f"{legend} {_dashes(language)}"),
    ]


def _functions_table(language: Language, curves: dict[str, _Curve], note: str) -> list[Table]:
    _, rows = language.gettext, []
    for name, curve in curves.items():
        b, refusal = [*curve.get("b", ()), None, None, None, None][:4], curve["refusal"]
        tried = (f"{t['degree']}: {language.number(t['gamma'], '.2f')}" for t in curve["trials"])
        rows.append(
            [
                Cell(name),
                number(language, curve.get("degree"), "d"),
                *(number(language, each, ".5e") for each in b),
                number(language, curve.get("gamma"), ".2f", "bad" if refusal else ""),
                Cell("; ".join(tried)),
                Cell(_(_REFUSALS[refusal]), tone="bad") if refusal else DASH,
            ]
        )
    columns = [
        words(_("Component")),
        *map(Column, (_("Degree"), "b₀", "b₁", "b₂", "b₃", "Γ")),
        *map(words, (_("Γ by degree tried"), _("Outcome"))),
    ]
    return filled_table(_("Calibration functions"), columns, rows, note)


def _nonlinearity_table(language: Language, curves: dict[str, _Curve]) -> list[Table]:
    _ = language.gettext
    rows = [
        [
            Cell(name),
            Cell(" – ".join(language.number(error["profile"][end][0], ".4g") for end in (0, -1))),
            as_written(language, error["working_x"]),
            *(significant(language, error[key], 2) for key in ("mean", "u_mean", "spread")),
        ]
        for name, curve in curves.items()
        if (error := curve.get("nonlinearity"))
    ]
    titles = (
        *(_("Working\nrange, %"), _("Calibrated\nat x, %"), _("Mean\nerror, %")),
        *(_("u of the\nmean, %"), _("Spread of\nthe error, %")),
    )
    columns = [words(_("Component")), *map(Column, titles)]
    return filled_table(_("Error of non-linearity"), columns, rows)


def _polynomial_points(language: Language, curves: dict[str, _Curve]) -> list[Table]:
    _ = language.gettext

    def deviation(value: float | None) -> Cell:
        return number(language, value, "+.2f", "bad" if abs(value or 0) > GAMMA_LIMIT else "")

    rows = [
        [
            Cell("" if place else name),
            Cell(point["gas"]),
            as_written(language, point["x"]),
            significant(language, point["u_x"], 2),
            significant(language, point["y"], 6),
            significant(language, point["u_y"], 2),
            number(language, point["n"], "d"),
            deviation(point["deviation_x"]),
            deviation(point["deviation_y"]),
            Cell(point["excluded"] or ""),
        ]
        for name, curve in curves.items()
        for place, point in enumerate(curve["points"])
    ]
    columns = [
        *map(words, (_("Component"), _("Gas"))),
        *map(Column, ("x, %", "u(x), %", "y", "u(y)", "n", "Δx / u(x)", "Δy / u(y)")),
        words(_("Excluded because")),
    ]
    return filled_table(_("Points and residuals"), columns, rows)


def _polynomial_plots(
    language: Language, name: str, curve: _Curve, of_area: bool
) -> Iterator[Plot]:
    points, x_label, _ = curve["points"], language.gettext("x, mol %"), language.gettext

    def fitted(at: float) -> float:
        return float(sum(b * at**power for power, b in enumerate(curve["b"])))

    series = [
        Series([(p["x"], p["y"]) for p in points if bool(p["excluded"]) == out], tone=tone)
        for out, tone in dict[bool, Tone]({False: "", True: "bad"}).items()
    ]
    if "b" in curve:
        traced = _traced(fitted, [point["y" if of_area else "x"] for point in points])
        series.insert(
            0, Series([(b, a) if of_area else (a, b) for a, b in traced], "line", "muted")
        )
    yield Plot(name, x_label, _("Area"), series)
    deviations = [
        Series([(p["x"], p[key]) for p in points if p[key] is not None], tone=tone)
        for key, tone in dict[str, Tone](deviation_x="", deviation_y="warning").items()
    ]
    band = _band(_traced(lambda x: GAMMA_LIMIT, [point["x"] for point in points])[::24])
    yield Plot(_("{name}: residuals", name=name), x_label, "Δ / u", [*band, *deviations])
    if error := curve.get("nonlinearity"):
        profile = Series([(x, y) for x, y in error["profile"]], "line")
        yield Plot(_("Error of non-linearity"), x_label, _("mol %"), [profile])
