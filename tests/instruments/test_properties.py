"""Seeded fuzzing: no definition crashes the parser, and whatever it accepts is scored rightly."""

import copy
import datetime as dt
import random
from fractions import Fraction

import pytest

from ediary.core import documents
from ediary.core.errors import Faults
from ediary.instruments.ranges import Ranges
from ediary.instruments.scoring import Sheet
from ediary.instruments.services import parse_definition
from tests.instruments.made_up import structure
from tests.instruments.test_licensee import DEFINITION

pytestmark = pytest.mark.filterwarnings("error")
ODD = [
    *(0, 1, -1, 2, 0.5, 1e-320, 1e308, -1e308, 10**400, float("nan"), float("inf"), True),
    *("", "1", "total", "choice", "count", "times", "\x00", "é" * 99, dt.date(2026, 3, 2), dt.time(7)),
    *([], [[]], [1, 0], {}, {"": {}}, {"not": {}}, {"0": 1, "00": 2}),
]
KEYS = ["times", "over", "needs", "reversed", "otherwise", "score", "show_if", "min", "percent", "between"]


def places(node):
    """Every table or list, with each of its keys."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def damage(document, rng):
    found = list(places(document))
    (node, key), (other, other_key) = rng.choice(found), rng.choice(found)
    value = copy.deepcopy(rng.choice([rng.choice(ODD), other[other_key]]))
    kind = rng.randrange(4)
    if kind == 0:
        del node[key]
    elif kind == 1 and isinstance(node, dict):
        node[rng.choice(KEYS)] = value
    else:
        node[key] = value


def random_answers(definition, rng):
    answers = {}
    for item in definition.items:
        if item.type == "choice":
            offered = [answer.code for answer in definition.answers(item)]
        else:
            offered = {"time": ["23:59", "00:00"], "times": [["03:00"]]}.get(item.type) or list(item.limits)
        answers[item.code] = rng.choice([*offered * 3, None])
    return answers


@pytest.mark.parametrize("code", ["voiding", "spirometry", "stairs"])
def test_a_damaged_definition_is_refused_with_its_faults_or_scores_within_its_ranges(code):
    rng, refused, tries = random.Random(code), 0, 1200
    sound = documents.read(DEFINITION) if code == "stairs" else structure(code)
    for _ in range(tries):
        document = copy.deepcopy(sound)
        for _ in range(rng.choice([1, 1, 2])):
            damage(document, rng)
        try:
            definition = parse_definition(document, name="damaged.toml")
        except Faults:
            refused += 1
            continue
        sheet = Sheet(definition, [random_answers(definition, rng) for _ in range(20)])
        for score in definition.scores:
            values, (low, high) = sheet.score(score.code), score.range
            assert not ((values < low - 1e-6) | (values > high + 1e-6)).any(), document
    assert 0.5 * tries < refused < 0.98 * tries


SCORES = {0: 0, 1: 1, 2: 1, 5: 4}


def random_rule(rng, depth):
    form = rng.choice(["sum", "mean", "highest", "lowest", "ratio", "percent", "by", "bands"])
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["a", "b", "n", rng.randint(-2, 3)])
    inner = [random_rule(rng, depth - 1) for _ in range(rng.randint(2, 4))]
    if form == "by":
        rule = {"by": "a", "cases": {"1": inner[0]}} | rng.choice([{}, {"otherwise": inner[1]}])
    elif form == "bands":
        rule = {"bands": inner[0], "cuts": [0, 1.5], "values": [3, -1, 2]}
    elif form == "ratio":
        rule = {"ratio": [inner[0], rng.choice(["a", "n"])]}
    else:
        parts = rng.sample(["a", "b"], rng.randint(1, 2)) if form == "percent" else inner
        rule = {form: parts} | rng.choice([{}, {"needs": rng.randint(1, len(parts))}])
    return rule | rng.choice([{}, {"times": rng.choice([-2, 0, 3]), "over": rng.choice([1, 4])}])


def exact(rule, answers):
    """The manual's rules, for one entry and in fractions. None is missing."""
    if isinstance(rule, int):
        return Fraction(rule)
    if isinstance(rule, str):
        given = answers[rule]
        if given is None:
            return None
        return Fraction(given if rule == "n" else SCORES[given] if rule == "a" else 4 - SCORES[given])
    value = unscaled(rule, answers)
    return None if value is None else Fraction(value) * rule.get("times", 1) / rule.get("over", 1)


def unscaled(rule, answers):
    form = next(iter(rule))
    if form == "by":
        chosen = rule["cases"].get(str(answers["a"]), rule.get("otherwise"))
        return None if answers["a"] is None or chosen is None else exact(chosen, answers)
    if form == "bands":
        value = exact(rule["bands"], answers)
        return None if value is None else 3 if value < 0 else -1 if value < 1.5 else 2
    known = [value for part in rule[form] if (value := exact(part, answers)) is not None]
    if len(known) < rule.get("needs", len(rule[form])):
        return None
    if form == "ratio":
        return known[0] / known[1] if known[1] else None
    mean = sum(known) / len(known)
    results = {"mean": mean, "sum": mean * len(rule[form]), "percent": 100 * mean / 4}
    return (results | {"highest": max(known), "lowest": min(known)})[form]


def test_any_rule_agrees_with_exact_arithmetic_and_stays_within_its_reach():
    rng, known = random.Random(1), 0
    entries = [{"a": a, "b": b, "n": n} for a in (None, 0, 1, 5) for b in (None, 0, 5) for n in (None, -2, 3)]
    document = {
        "code": "made_up",
        "version": 1,
        "title": "Made up",
        "scales": {"uneven": [{"code": code, "score": score} for code, score in SCORES.items()]},
        "items": [
            {"code": "a", "label": "A", "type": "choice", "scale": "uneven"},
            {"code": "b", "label": "B", "type": "choice", "scale": "uneven", "reversed": True},
            {"code": "n", "label": "N", "type": "count", "min": -2, "max": 3},
        ],
    }
    for _ in range(200):
        rule = random_rule(rng, depth=3)
        score = {"code": "total", "label": "Total", "range": [-1e9, 1e9], "rule": rule}
        definition = parse_definition(document | {"scores": [score]}, name="made_up.toml")
        least, most = Ranges(definition).reach(definition.scores[0].rule)
        for answers, value in zip(entries, Sheet(definition, entries).score("total").tolist(), strict=True):
            expected = exact(rule, answers)
            if expected is None:
                assert value != value, (rule, answers)
            else:
                known += 1
                assert abs(value - expected) < 1e-9, (rule, answers)
                assert least - 1e-9 <= expected <= most + 1e-9, (rule, answers)
    assert known > 2000
