"""The simulated tables under reference/, and R's figures for them. reference/make.R made both."""

import json
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).with_name("reference")
R = json.loads((FOLDER / "figures.json").read_text())


def table(name):
    return pd.read_csv(FOLDER / f"{name}.csv")


def items(name):
    return table(name).filter(regex=r"^q\d")
