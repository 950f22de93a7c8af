"""What reports call the kinds of step, their endings, the rules and the gas properties."""

from controller.reports.document import Tone
from sequences.phrase import N_

STEPS = {
    "calibrate": N_("Calibration"),
    "analyse": N_("Analysis"),
    "control": N_("Trueness control"),
    "curve": N_("Calibration curve"),
    "check-curve": N_("Check of the curve"),
    "linearity": N_("Linearity check"),
    "primary": N_("Primary calibration"),
    "evaluate": N_("Performance evaluation"),
    "monitor": N_("Monitoring"),
    "wait": N_("Waiting"),
}

STATUSES: dict[str, tuple[str, Tone]] = {
    "accepted": (N_("result accepted"), "good"),
    "rejected": (N_("result rejected"), "bad"),
    "skipped": (N_("step skipped"), "warning"),
    "incomplete": (N_("step not completed"), "warning"),
}

RULES = {
    "calibration-range": N_("Range of the factors"),
    "repeatability": N_("Difference r"),
    "trace-range": N_("Range of the values"),
    "sum": N_("Departure of the sum from 100"),
    "peak": N_("Peak found"),
    "reading": N_("Pressure and temperature read"),
    "methane-range": N_("Methane content"),
    "trueness": N_("Departure from the certificate"),
    "area-rsd": N_("Relative standard deviation"),
    "area-range": N_("Range of the areas"),
    "curve-residual": N_("Departure from the curve"),
    "r-squared": "R²",
    "mixtures": N_("Number of mixtures"),
    "misclosure": N_("Misclosure"),
}

ENERGIES = (
    (N_("Calorific value by volume"), "{}_{}_m3", N_("MJ/m³"), N_("kcal/m³")),
    (N_("Calorific value by mass"), "{}_{}_kg", N_("MJ/kg"), N_("kcal/kg")),
    (N_("Molar calorific value"), "{}_{}_kmol", N_("MJ/kmol"), N_("kcal/kmol")),
    (N_("Wobbe index"), "wobbe_{}_{}_m3", N_("MJ/m³"), N_("kcal/m³")),
)
"""Each with its key, to be filled with gross or net and with mj or kcal, and its two units."""

BULK_PROPERTIES = {
    "density_kg_m3": N_("Density, kg/m³"),
    "relative_density": N_("Relative density"),
    "compression_factor": N_("Compression factor"),
    "molar_mass_kg_kmol": N_("Molar mass, kg/kmol"),
}

TRADED_PROPERTIES = {
    "gross_mj_m3": N_("Gross calorific value, MJ/m³"),
    "net_mj_m3": N_("Net calorific value, MJ/m³"),
    "wobbe_gross_mj_m3": N_("Gross Wobbe index, MJ/m³"),
    "density_kg_m3": BULK_PROPERTIES["density_kg_m3"],
}
