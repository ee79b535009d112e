from functools import partial

import pytest

from tests.reports.reading import Outline
from tests.support.cast import make_study

VISITS = [
    {"code": "start", "day": 1, "window": 2, "forms": ["pgi_s", "isi"]},
    {"code": "week1", "day": 8, "window": 2, "forms": ["pgi_s", "pgi_i"]},
    {"code": "week4", "day": 29, "window": 3, "forms": ["pgi_s", "pgi_i", "pgic"]},
]


@pytest.fixture
def trial(db, time):
    return make_study(run_in_days=14, visits=VISITS, characteristics=["age", "sex", "exit_interview"])


@pytest.fixture
def outline(tmp_path):
    return partial(Outline, folder=tmp_path)
