import json

import numpy as np
import pandas as pd
import pytest

import analytics

AWKWARD_NAMES = [
    "How severe was your shortness of breath when you woke up this morning?",
    "night_time_symptom_severity_chest_congestion_weekly",
    "night_time_symptom_severity_chest_tightness_weekly",
    r"$\frac{a}$ #panic() <i>",
    "_cough",
    "呼吸困難の重症度",
    "W" * 30,
]
OTHER_SECTIONS = """
[rasch]
dif = "sex"
[reduction]
age = "age"
sex = "sex"
[[retest]]
name = "stable"
first = "before"
second = "after"
where = { anchor = [0] }
[[groups]]
name = "site"
score = "score"
by = "site"
[[groups]]
name = "age"
score = "score"
by = "age"
cut = 65
[[change]]
name = "rating"
baseline = "before"
follow_up = "after"
anchor = "anchor"
[[roc]]
name = "severe"
score = "score"
event = "severe"
direction = "higher"
""" + "".join(
    f'[[correlation]]\nname = "{column}"\ncolumns = ["score", "{column}"]\nexpect = "convergent"\n'
    for column in ("age", "before", "after")
)


def simulate(items, people):
    rng = np.random.default_rng(3)
    trait = rng.normal(size=people)
    anchor = rng.integers(-2, 3, people)
    columns = {
        item: np.clip(np.round(level + trait + 0.7 * rng.normal(size=people)), 0, 4)
        for item, level in zip(items, np.linspace(0.8, 1.8, len(items)), strict=True)
    }
    return pd.DataFrame(
        columns
        | {
            "age": rng.integers(40, 90, people),
            "sex": rng.choice(["F", "M"], people),
            "site": rng.choice(["St Mary's Hospital, respiratory outpatients", "_Leeds", "$x_$"], people),
            "severe": (trait + rng.normal(size=people) > 0).astype(int),
            "anchor": anchor,
            "before": 50 + 10 * trait,
            "after": 50 + 10 * trait + 3 * anchor + 4 * rng.normal(size=people),
        }
    )


def analyse(folder, frame, items, cfa):
    frame.to_csv(folder / "data.csv", index=False)
    scale = f'title = "Night symptoms"\n[scale]\nitems = {json.dumps(items)}\nrange = [0, 4]\n'
    (folder / "plan.toml").write_text(f'{scale}[[cfa]]\nname = "model"\n{cfa}\n{OTHER_SECTIONS}', "utf-8")
    return json.loads(json.dumps(analytics.run_plan(folder / "data.csv", folder / "plan.toml")))


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """Every section, on 200 people and seven items with awkward names."""
    items = AWKWARD_NAMES
    cfa = (
        f'estimator = "ML"\nresidual_pairs = {json.dumps([items[:2], [items[1], items[6]]])}\n'
        f'factors."night-time symptoms and sleep" = {json.dumps(items[:4])}\n'
        f"factors.morning = {json.dumps(items[3:])}"
    )
    return analyse(tmp_path_factory.mktemp("awkward"), simulate(items, 200), items, cfa)


@pytest.fixture(scope="session")
def long_scale(tmp_path_factory):
    items = [f"item_{number}" for number in range(1, 16)]
    return analyse(tmp_path_factory.mktemp("long"), simulate(items, 30), items, 'estimator = "ML"')


@pytest.fixture(scope="session")
def failures(tmp_path_factory):
    """An item that nobody answered and constant columns, so that every analysis fails."""
    frame = simulate(["a", "b", "c"], 30).assign(b=np.nan, before=np.nan)
    return analyse(tmp_path_factory.mktemp("failures"), frame, ["a", "b", "c"], 'estimator = "WLSMV"')
