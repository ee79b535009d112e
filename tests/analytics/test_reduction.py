import numpy as np
import pytest

import analytics
from analytics import AnalysisError
from tests.analytics import simulation

PLANTED = {"age": ["aged"], "sex": ["sexed"], "pairs": ["echo"], "total": ["noise"], "rasch": ["flat"]}


def draft(seed, people=600):
    """Eight sound items, and one that each step should drop."""
    rng = np.random.default_rng(seed)
    frame, trait = simulation.scale(rng, people, 8)
    age, sex = rng.normal(60, 8, people), rng.integers(0, 2, people)
    frame |= {
        "aged": simulation.answers(rng, trait + (age - 60) / 6),
        "sexed": simulation.answers(rng, trait + 1.5 * sex),
        "echo": np.where(rng.random(people) < 0.85, frame["odd"], rng.integers(0, 5, people)),
        "noise": rng.integers(0, 5, people),
        "flat": simulation.answers(rng, trait, slope=0.4),
    }
    return frame, {"age": age, "sex": sex, "severity": trait + rng.normal(size=people)}


def reduce(frame, **settings):
    return analytics.reduce_items(frame, answer_range=(0, 4), **settings)


def dropped(result):
    by_step = {}
    for step in result.steps:
        for item in step.dropped:
            by_step.setdefault(step.step, []).append(item.item)
    return by_step


def test_each_step_drops_its_planted_item_and_no_other():
    settings = {"severity_cut": "median", "age_p": 0.001, "sex_p": 0.001, "total_limit": 0.35}
    results = [reduce(frame, **people, **settings) for frame, people in map(draft, range(30))]
    assert np.mean([dropped(result) == PLANTED for result in results]) >= 0.8
    assert all(result.fits for result in results)


def test_a_sound_scale_is_seldom_shortened():
    frames = [simulation.scale(np.random.default_rng(seed), 200, 10)[0] for seed in range(40)]
    assert np.mean([bool(reduce(frame).dropped) for frame in frames]) <= 0.1


def test_an_item_that_ignores_severity_is_dropped():
    frame, people = draft(1)
    severe = people["severity"] > 0
    frame = {item: frame[item] for item in ("q0", "q1", "q2", "q3")} | {"level": np.zeros(600)}
    for group in (severe, ~severe):
        frame["level"][group] = 1 + np.arange(group.sum()) % 3
    result = reduce(frame, severity=np.where(severe, "severe", "mild"), total_limit=-1)
    assert dropped(result)["severity"] == ["level"]


def test_people_at_the_floor_are_left_out_again_before_the_rasch_step():
    frame, _ = draft(1)
    frame = {item: frame[item] for item in ("q3", "q4", "q5", "q6", "noise")}
    result = reduce(frame, total_limit=0.3)
    floors = [step.n for step in result.steps if step.step == "floor"]
    totals = sum(frame.values())
    assert floors == [(totals > 0).sum(), (totals > frame["noise"]).sum()]


def test_the_fewest_items_are_kept_with_a_warning():
    result = reduce(draft(1)[0], total_limit=0.99, min_items=4)
    assert len(result.kept) == 4
    assert "noise" in result.dropped
    assert "was kept so that 4 items remain" in result.warnings[0]


def test_severity_must_form_two_groups():
    with pytest.raises(AnalysisError, match="severity step needs two groups, but the people form 3"):
        reduce(draft(1)[0], severity=np.arange(600) % 3)
