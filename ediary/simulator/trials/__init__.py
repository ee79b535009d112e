"""The trials that can be simulated."""

from ediary.simulator.trials import copd, nocturia

TRIALS = {"copd": copd.TRIAL, "nocturia": nocturia.TRIAL}
