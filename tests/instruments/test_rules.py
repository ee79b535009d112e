"""Each kind of score rule, against values worked out by hand."""

import pytest

from ediary.instruments.services import parse_definition
from tests.instruments.made_up import scores_of

SCALES = {
    "from_one": [{"code": code} for code in (1, 2, 3, 4, 5)],
    # Two answers share a score, and the last is not the highest.
    "uneven": [{"code": code, "score": score} for code, score in {1: 0, 2: 1, 3: 1, 4: 5, 9: 2}.items()],
    "light": [{"code": 0, "score": 0}, {"code": 1, "score": 30.5}],
    "heavy": [{"code": 0, "score": 0}, {"code": 1, "score": 44.5}, {"code": 2, "score": 89.5}],
}
ITEMS = [
    *({"code": scale, "type": "choice", "scale": scale} for scale in SCALES),
    {"code": "turned", "type": "choice", "scale": "from_one", "reversed": True},
    {"code": "uneven_turned", "type": "choice", "scale": "uneven", "reversed": True},
    *({"code": code, "type": "number", "min": -10, "max": 10} for code in "xyz"),
]
XYZ = ["x", "y", "z"]
WEIGHTS = {"percent": ["light", "heavy", "uneven"], "needs": 2}
BANDS = {"bands": {"ratio": ["x", "y"]}, "cuts": [0.8], "values": [1, 0]}


@pytest.mark.parametrize(
    ("rule", "answers", "expected"),
    [
        # Reversed items turn round within their own scale's scores.
        ("turned", {"turned": 1}, 5),
        ("turned", {"turned": 4}, 2),
        ("uneven_turned", {"uneven_turned": 9}, 3),
        # An answer's score, apart from its code.
        ("uneven", {"uneven": 3}, 1),
        ("uneven", {"uneven": 2}, 1),
        ({"sum": ["uneven", "from_one"]}, {"uneven": 4, "from_one": 4}, 9),
        ({"by": "uneven", "cases": {"9": 70, "2": 80}}, {"uneven": 9}, 70),
        ({"by": "uneven", "cases": {"9": 70}}, {"uneven": 2}, None),
        ({"by": "uneven", "cases": {"9": 70}, "otherwise": "x"}, {"uneven": 2, "x": 4}, 4),
        ({"by": "uneven", "cases": {"9": 70}, "otherwise": "x"}, {"x": 4}, None),
        # Prorating.
        ({"sum": XYZ}, {"x": 1, "y": 2}, None),
        ({"sum": XYZ, "needs": 2}, {"x": 1, "y": 2}, 4.5),
        ({"sum": XYZ, "needs": 2}, {"x": 0, "z": 0}, 0),
        ({"sum": XYZ, "needs": 2}, {"x": 1}, None),
        ({"mean": XYZ, "needs": 2}, {"x": 1, "z": 2}, 1.5),
        # Weights: 44.5 of 30.5 + 89.5 + 5; then 30.5 + 2 of 30.5 + 5.
        (WEIGHTS, {"light": 0, "heavy": 1, "uneven": 1}, 35.6),
        (WEIGHTS, {"light": 1, "uneven": 9}, 91.549296),
        (WEIGHTS, {"heavy": 2}, None),
        ({"sum": [{"item": "x", "times": 0.25}, {"item": "y", "times": -3}, 10]}, {"x": 2, "y": 1}, 7.5),
        # The best of several.
        ({"highest": XYZ, "needs": 1}, {"y": -4, "z": -3}, -3),
        ({"lowest": XYZ, "needs": 1}, {"y": 4, "z": 3}, 3),
        ({"highest": XYZ, "needs": 1}, {}, None),
        ({"highest": XYZ}, {"x": 1, "y": 2}, None),
        # Bands. In binary, 1.2 / 1.5 is just under 0.8.
        (BANDS, {"x": 1.2, "y": 1.5}, 0),
        (BANDS, {"x": 1.19, "y": 1.5}, 1),
        (BANDS, {"x": 1, "y": 0}, None),
        # A subscale within a total.
        ({"mean": [{"score": "part"}, "z"], "times": 10, "over": 4}, {"x": 1, "y": 2, "z": 5}, 10),
    ],
)
def test_a_rule(rule, answers, expected):
    scores = {"total": rule, "part": {"sum": ["x", "y"]}}
    document = {
        "code": "made_up",
        "version": 1,
        "title": "Made up",
        "scales": SCALES,
        "items": [item | {"label": "Item"} for item in ITEMS],
        "scores": [{"code": c, "label": c, "range": [-100, 100], "rule": r} for c, r in scores.items()],
    }
    assert scores_of(parse_definition(document, name="made_up.toml"), answers)["total"] == pytest.approx(
        expected
    )
