"""Write the sample tables: python sample_data/generate.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.datasets import load_breast_cancer

ROWS = 800
# Storms make the harvest at one site erratic, which hides small effects in the pooled table.
NOISE = {"Dune": 0.15, "Heath": 0.15, "Meadow": 0.15, "Delta": 3.5}
# How rich each site's soil is, in standard deviations of a plot within a site.
SITES = {"Dune": -9.0, "Heath": -3.0, "Meadow": 3.0, "Delta": 9.0}
# Typical level, spread within a site, and effect on the yield of one such spread.
NUTRIENTS = {
    "soil_nitrogen": (60, 4.0, 0.06),
    "soil_phosphorus": (35, 2.5, 0.05),
    "soil_potassium": (180, 12.0, 0.05),
    "soil_magnesium": (90, 6.0, 0.05),
    "soil_sulphur": (18, 1.2, 0.04),
    "soil_calcium": (900, 55.0, 0.04),
}
# Typical level and spread of four measures of one thing, the size of the crop.
CROP_SIZE = {
    "plant_height_cm": (85, 9.0),
    "leaf_area_index": (4, 0.6),
    "canopy_cover_pct": (70, 7.0),
    "stem_width_mm": (4.5, 0.5),
}


def harvest(seed: int = 3) -> pl.DataFrame:
    """A simulated field trial with one falsely and one truly redundant group."""
    rng = np.random.default_rng(seed)

    def normal() -> np.ndarray:
        return rng.standard_normal(ROWS)

    site = rng.choice(list(SITES), ROWS)
    richness = np.array([SITES[name] for name in site])
    columns = {"plot_id": np.arange(1, ROWS + 1), "site": site}
    crop = 12 + np.array([NOISE[name] for name in site]) * normal()
    for name, (level, spread, effect) in NUTRIENTS.items():
        amount = richness + normal()
        columns[name] = (level + spread * amount).round(1)
        crop += effect * amount
    size = normal()
    for name, (level, spread) in CROP_SIZE.items():
        columns[name] = (level + spread * (0.97 * size + 0.24 * normal())).round(2)
    rain, irrigated = normal(), rng.random(ROWS) < 0.4
    crop += 0.6 * size + 0.5 * rain + 1.0 * irrigated
    columns |= {
        "rainfall_mm": (520 + 60 * rain).round().astype(int),
        "irrigated": np.where(irrigated, "yes", "no"),
        # These four have no effect.
        "seed_supplier": rng.choice(["A", "B", "C"], ROWS),
        "slope_deg": rng.gamma(2, 1.5, ROWS).round(1),
        "wind_kmh": (14 + 3 * normal()).round(1),
        "road_distance_m": rng.integers(10, 900, ROWS),
        "yield_t_ha": crop.round(2),
    }
    return pl.DataFrame(columns).with_columns(
        pl.when(pl.Series(rng.random(ROWS) > 0.03)).then(pl.col(name))
        for name in ("rainfall_mm", "seed_supplier", "wind_kmh")
    )


def customers(seed: int = 0) -> pl.DataFrame:
    """Simulated subscribers: how long each has stayed, and how often each has called."""
    rng, rows = np.random.default_rng(seed), 600
    fee, outages, age, screens = rng.standard_normal((4, rows))
    yearly = rng.random(rows) < 0.4
    stay = 30 * rng.exponential(size=rows) / np.exp(0.5 * fee + 0.4 * outages - yearly)
    watched = rng.uniform(6, 48, rows)
    months = np.ceil(np.minimum(stay, watched))
    return pl.DataFrame(
        {
            "fee": (40 + 8 * fee).round(2),
            "outage_hours": (12 + 3 * outages).round(1),
            "contract": np.where(yearly, "yearly", "monthly"),
            "age": (45 + 9 * age).round().astype(int),
            "screens": np.clip(2.5 + screens, 1, 6).round().astype(int),
            "months": months.astype(int),
            "left": np.where(stay <= watched, "yes", "no"),
            "calls": rng.poisson(0.2 * months * np.exp(0.5 * outages + 0.3 * age)),
        }
    )


def wards(seed: int = 0) -> pl.DataFrame:
    """Simulated patients, whose dose helps in one ward, harms in another and is idle in a third."""
    rng, rows = np.random.default_rng(seed), 450
    ward, dose = rng.integers(3, size=rows), rng.integers(10, 51, rows)
    age = rng.normal(58, 12, rows).round().astype(int)
    recovery = 60 - 0.3 * (age - 58) + 0.4 * (dose - 30) * np.array([1, -1, 0])[ward]
    return pl.DataFrame(
        {
            "ward": np.array(["A", "B", "C"])[ward],
            "dose": dose,
            "age": age,
            "weight": rng.normal(78, 13, rows).round(1),
            "smoker": rng.choice(["no", "yes"], rows, p=[0.75, 0.25]),
            "recovery": (recovery + rng.normal(0, 6, rows)).round(1),
        }
    )


def rents(seed: int = 0) -> str:
    """Simulated flats, as the text of an export that nobody has cleaned."""
    rng, rows = np.random.default_rng(seed), 500
    area, walk = rng.normal(68, 16, rows).clip(22).round(1), rng.integers(1, 26, rows)
    condition, extras = rng.integers(4, size=rows), rng.random((rows, 3)) < 0.4
    rent = 200 + 11 * area - 6 * walk + 45 * condition + 70 * extras[:, 0]
    rent = (rent + rng.normal(0, 90, rows)).round()
    tags = np.array(["balcony", "cellar", "lift"])
    frame = pl.DataFrame(
        {
            "listing": [f"L{number}" for number in rng.choice(90_000, rows, replace=False)],
            "area_m2": area,
            "living_m2": (0.8 * area + rng.normal(0, 3, rows)).round(1),
            "walk_min": np.where(rng.random(rows) < 0.04, -999, walk),
            "condition": np.array(["Poor", "Fair", "Good", "Excellent"])[condition],
            "extras": [", ".join(rng.permutation(tags[has])) or None for has in extras],
            "floor": rng.integers(0, 7, rows),
            "agent": rng.choice(["North", "South", "West"], rows),
            "deposit": 3 * rent.astype(int),
            "rent": [f"{amount:.0f} €" for amount in rent],
        }
    )
    return "Flats to let (simulated)\n\n" + frame.write_csv(separator=";", decimal_comma=True)


def new_flats() -> str:
    """Three more, without a rent."""
    frame = pl.read_csv(rents(seed=1).encode(), skip_rows=2, separator=";", infer_schema=False)
    return frame.drop("deposit", "rent").head(3).write_csv(separator=";")


def orchard(seed: int = 1) -> pl.DataFrame:
    """Simulated trees, on farms whose soil shifts three nutrients together."""
    rng, rows = np.random.default_rng(seed), 600
    farm = rng.integers(3, size=rows)
    crop = 40 + np.array([0.5, 0.5, 12.0])[farm] * rng.standard_normal(rows)
    columns = {"tree": np.arange(1, rows + 1)}
    for name, level, spread in (("nitrogen", 60, 4), ("potash", 180, 12), ("sulphur", 18, 1.2)):
        amount = 7.0 * (farm - 1) + rng.standard_normal(rows)
        columns[name] = (level + spread * amount).round(1)
        crop += 0.3 * amount
    age, pruned = rng.integers(5, 25, rows), rng.random(rows) < 0.5
    columns |= {
        "farm": np.array(["Hill", "Mill", "Vale"])[farm],
        "age": age,
        "pruned": np.where(pruned, "yes", "no"),
        "slope": rng.gamma(2, 1.5, rows).round(1),
        "crop_kg": (crop + 0.5 * (age - 15) + 4.0 * pruned).round(1),
    }
    return pl.DataFrame(columns)


def checkups(seed: int = 0) -> pl.DataFrame:
    """Simulated patients. Many were not weighed, and the stressed more often take a pill."""
    rng, rows = np.random.default_rng(seed), 600
    weight, age, stress, sleep = rng.standard_normal((4, rows))
    pill = rng.random(rows) < 1 / (1 + np.exp(-2 * stress))
    pressure = 135 + 8 * weight + 5 * age + stress - 6 * pill + rng.normal(0, 8, rows)
    return pl.DataFrame(
        {
            "weight": np.where(rng.random(rows) < 0.3, np.nan, 80 + 12 * weight).round(),
            "waist": (92 + 7 * weight + rng.normal(0, 7, rows)).round(),
            "age": (55 + 10 * age).round(),
            "stress": (50 + 15 * stress).round(),
            "sleep": (7 + sleep).round(1),
            "pill": np.where(pill, "yes", "no"),
            "pressure": pressure.round(),
        }
    ).fill_nan(None)


def visits(seed: int = 0) -> pl.DataFrame:
    """Simulated visits, twenty for each of thirty patients who differ for no recorded reason."""
    rng, patient = np.random.default_rng(seed), np.arange(30).repeat(20)
    height, income, commute, level = rng.standard_normal((4, 30))[:, patient]
    dose = rng.integers(10, 51, len(patient))
    return pl.DataFrame(
        {
            "patient_id": patient + 101,
            "height": (170 + 9 * height).round(1),
            "income": (3000 + 600 * income).round(),
            "commute": (30 + 8 * commute).round(),
            "dose": dose,
            "pain": (65 - 0.5 * dose + 10 * level + rng.normal(0, 5, len(patient))).round(),
        }
    )


def breast_cancer() -> pl.DataFrame:
    data = load_breast_cancer()
    frame = pl.DataFrame(data.data, schema=data.feature_names.tolist(), orient="row")
    return frame.with_columns(diagnosis=data.target_names[data.target])


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for table in (harvest, orchard, customers, checkups, visits, wards, breast_cancer):
        table().write_csv(folder / f"{table.__name__}.csv")
    for text in (rents, new_flats):
        (folder / f"{text.__name__}.csv").write_text(text(), encoding="utf-8")
