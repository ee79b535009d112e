"""The skip logic exists in Python and in JavaScript. Generated definitions and answers hold the two equal."""

import json
import random
from collections import Counter

from ediary.core.errors import InvalidAnswers
from ediary.instruments.answers import check
from ediary.instruments.services import parse_definition
from ediary.patient.assets import release
from tests.support.screens import shown_items

CODES = [-1, 0, 1, 3]
TIMES = ["22:30", "23:59", "00:00", "01:40", "06:00"]
WRONG_NUMBERS = [7, 1.5, -2]
WRONG_TIMES = ["24:00", "", [], ["7:00"]]

IN_THE_BROWSER = """async ([address, cases]) => {
  const { shownItems, liveAnswers, firstOpenItem } = await import(address);
  return JSON.parse(cases).flatMap(([definition, sets]) => sets.map((answers) => [
    shownItems(definition, answers).map((item) => item.code),
    JSON.stringify(liveAnswers(definition, answers)),
    firstOpenItem(definition, answers)?.code ?? null,
  ]));
}"""


def condition(rng, earlier, depth=0):
    form = rng.choice(["item", "item", "all", "any", "not"] if depth < 3 else ["item"])
    if form == "not":
        return {"not": condition(rng, earlier, depth + 1)}
    if form != "item":
        return {form: [condition(rng, earlier, depth + 1) for _ in range(rng.randint(1, 3))]}
    # One answer meets them all, since a test that none can meet is refused.
    meets = rng.choice(CODES)
    tests = {
        "equals": meets,
        "one_of": [meets, rng.choice([code for code in CODES if code != meets])],
        "at_least": rng.choice([bound for bound in (-1, 0, 0.5, 1) if bound <= meets]),
        "at_most": rng.choice([bound for bound in (0, 1, 2.5, 3) if bound >= meets]),
    }
    return {"item": rng.choice(earlier)} | dict(rng.sample(list(tests.items()), rng.choice([1, 1, 2])))


def definition(rng):
    items = []
    # "constructor" is a sound code, and a property of every JavaScript object.
    for code in rng.sample(["constructor", *"abcdefghi"], rng.randint(2, 10)):
        earlier = {kind: [i["code"] for i in items if i["type"] == kind] for kind in ("time", "count")}
        numeric = [item["code"] for item in items if not item["type"].startswith("time")]
        kind = rng.choice(["choice", "choice", "count", "number", "time", "time", "times"])
        item = {"code": code, "label": code, "type": kind}
        if kind == "choice":
            item["scale"] = "scale"
        if kind in ("count", "number"):
            item |= {"min": -1, "max": 3}
        if kind == "times" and earlier["count"]:
            item["one_for_each"] = rng.choice(earlier["count"])
        if kind == "times" and len(earlier["time"]) > 1:
            item["between"] = rng.sample(earlier["time"], 2)
        if numeric and rng.random() < 0.7:
            item["show_if"] = condition(rng, numeric)
        items.append(item)
    scales = {"scale": [{"code": code} for code in CODES]}
    return parse_definition(
        {"code": "x", "version": 1, "title": "X", "scales": scales, "items": items}, name="x"
    )


def answers_to(rng, items):
    """Hidden items get answers too, as they do when a patient goes back and changes their mind."""
    found = {}
    for item in items:
        sound = {
            "time": rng.choice(TIMES),
            "times": rng.choices(TIMES, k=rng.choice([1, 3])),
            "number": rng.choice([*CODES, 0.5, 2.5]),
        }.get(item.type, rng.choice(CODES))
        wrong = rng.choice(WRONG_NUMBERS if item.is_numeric else WRONG_TIMES)
        if rng.random() > 0.03:
            found[item.code] = rng.choices([sound, None, wrong], [85, 12, 3])[0]
    return found


def in_python(instrument, answers):
    shown = [item.code for item in shown_items(instrument, answers)]
    live = {code: answers[code] for code in shown if code in answers}
    try:
        check(instrument, live)
    except InvalidAnswers as error:
        return shown, live, next(code for code in shown if code in error.items)
    return shown, live, None


def test_both_show_the_same_items_and_accept_the_same_answers(page, live_server):
    rng = random.Random(2026)
    cases = [
        (made, [answers_to(rng, made.items) for _ in range(12)])
        for made in (definition(rng) for _ in range(400))
    ]
    sent = [(made.model_dump(by_alias=True, exclude_none=True), sets) for made, sets in cases]
    page.goto(f"{live_server.url}/diary/")
    results = page.evaluate(IN_THE_BROWSER, [release().address("logic.js"), json.dumps(sent)])

    seen = Counter()
    flat = [(made, answers) for made, sets in cases for answers in sets]
    for (made, answers), (shown, live, at_fault) in zip(flat, results, strict=True):
        assert (shown, json.loads(live), at_fault) == in_python(made, answers), (made.items, answers)
        seen["hidden" if len(shown) < len(made.items) else "all shown"] += 1
        seen["refused" if at_fault else "accepted"] += 1
    assert len(seen) == 4
    assert min(seen.values()) > 300
