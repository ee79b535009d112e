import copy
import html
import re
import warnings
from itertools import combinations

import matplotlib
import matplotlib.figure
import openpyxl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from analytics.report import (
    Figure,
    Interval,
    Note,
    Number,
    Paragraph,
    Section,
    Table,
    Verdict,
    methods_section,
    result_sections,
    scorecard_section,
    write_report,
)
from analytics.report._figures.style import STYLE


def every(kind, blocks):
    for block in blocks:
        if isinstance(block, kind):
            yield block
        elif isinstance(block, Section):
            yield from every(kind, block.blocks)


def table(results, caption):
    """The rows of the one table whose caption starts so, each by its columns' names."""
    (found,) = [
        one for one in every(Table, result_sections(results).values()) if one.caption.startswith(caption)
    ]
    return [dict(zip(found.columns, row, strict=True)) for row in found.rows]


def messages(value, key):
    if isinstance(value, dict):
        found = value.get(key, [])
        yield from [found] if isinstance(found, str) else found
        for child in value.values():
            yield from messages(child, key)


def test_a_report_opens_with_the_scorecard_and_ends_with_the_checksum(results, tmp_path):
    write_report(results, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    headings = re.findall(r"<h2.*<span>(.*)</span></h2>", page)
    assert (headings[0], headings[-1], len(headings)) == ("Scorecard", "Methods", 12)
    assert results["data"]["sha256"] in page.rpartition("<table>")[2]
    for caption in (
        *("Distribution of the answers", "Correlations between items", "Scree plot", "Path diagram"),
        *("Discrimination curves", "Category probability curves", "Person-threshold map", "Bland-Altman"),
        *("Mean of “score”", "Cumulative distribution", "ROC curve"),
    ):
        assert re.search(rf'alt="Figure \d+: {caption}', page)
    assert not re.search(r"\bnan\b|\bnull\b|[ (]None\b", re.sub('src="[^"]*"', "", page))
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert len(openpyxl.load_workbook(tmp_path / "tables.xlsx")["Contents"]["A"]) - 4 == page.count("<table>")


def test_every_error_is_reported(failures, tmp_path):
    write_report(failures, tmp_path)
    errors = list(messages(failures, "error"))
    assert len(errors) == 13
    notes = [note for note in every(Note, result_sections(failures).values()) if note.kind == "error"]
    assert len(notes) == len(errors)
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    assert all(error in page for error in errors)
    assert "No criterion was judged. 13 analyses could not be computed." in page


def test_every_warning_is_reported(results):
    warned = copy.deepcopy(results)
    analyses = [warned[key] for key in ("scale", "discrimination", "rasch", "reduction")]
    for key in ("cfa", "retest", "correlation", "groups", "change", "roc"):
        analyses += warned[key].values()
    for number, analysis in enumerate(analyses):
        analysis["warnings"] = [f"Mind {number}"]
    notes = [note.text.rpartition("Mind ")[2] for note in every(Note, result_sections(warned).values())]
    assert sorted(notes) == sorted(f"{number}." for number in range(len(analyses)))


def test_tables_hold_each_figure_under_its_own_heading(results):
    item = "_cough"
    retest, model = results["retest"]["stable"], results["cfa"]["model"]
    scale, rasch = results["scale"]["items"][item], results["rasch"]["items"][item]
    roc, change = results["roc"]["severe"], results["change"]["rating"]["categories"]["-2"]
    expected = [
        ("Each item's answers", 4, "At the lowest (best), %", scale["lowest_percent"]),
        ("Each item's answers", 4, "SD", scale["sd"]),
        ("Each item against", 4, "Polyserial", scale["corrected_polyserial"]),
        ("The score and its", 0, "SEM", results["scale"]["sem"]),
        ("Fit of the factor", 0, "RMSEA", model["rmsea"]),
        ("Fit of the factor", 0, "SRMR", model["srmr"]),
        ("Item locations and fit", 4, "Outfit", rasch["outfit"]),
        ("Thresholds, in", 4, "Threshold 2", rasch["thresholds"][1]),
        ("Agreement between", 0, "Concordance", retest["ccc"]),
        ("Differences between the two", 0, "Second mean", retest["mean_second"]),
        ("Differences in “score” between groups by “age”", 0, "Welch p", results["groups"]["age"]["welch_p"]),
        ("Change in each", 0, "Effect size", change["effect_size"]),
        ("The best cut", 1, "Specificity", roc["youden"]["specificity"]),
    ]
    for caption, row, heading, value in expected:
        assert table(results, caption)[row][heading].value == value, (caption, heading)
    assert table(results, "Agreement between")[0]["95% CI of ICC"] == Interval(*retest["icc_ci"])


def test_groups_at_a_cut_say_which_side_holds_it(results):
    assert [row["Group"] for row in table(results, "Values of “score” by “age”")] == [
        "low (<\xa065)",
        "high (≥\xa065)",
    ]


def test_only_the_end_that_misses_the_limit_is_flagged(results):
    rows = table(results, "Each item's answers")
    flagged = [row["At the lowest (best), %"].flagged for row in rows]
    assert flagged == [item["lowest_percent"] > 30 for item in results["scale"]["items"].values()]
    assert set(flagged) == {True, False}
    assert not any(row["At the highest (worst), %"].flagged for row in rows)


def test_only_the_weak_one_of_an_items_two_loadings_is_flagged(results):
    changed = copy.deepcopy(results)
    shared = changed["scale"]["settings"]["items"][3]
    for loadings, estimate in zip(changed["cfa"]["model"]["factors"].values(), (0.7, 0.1), strict=True):
        loadings[shared]["estimate"] = estimate
    rows = [row for row in table(changed, "Standardised loadings") if row["Item"] == shared]
    assert [row["Loading"].flagged for row in rows] == [False, True]


def test_the_reduction_log_has_every_step_and_every_dropped_item(long_scale):
    reduction = long_scale["reduction"]
    assert reduction["dropped"]
    assert [row["Rule"] for row in table(long_scale, "Steps of")] == [
        s["description"] for s in reduction["steps"]
    ]
    assert sorted(row["Item"] for row in table(long_scale, "Why each")) == sorted(reduction["dropped"])


def test_a_near_miss_does_not_print_as_the_limit(results):
    row = next(row for row in results["scorecard"] if row["key"] == "icc") | {"value": 0.69996, "met": False}
    summary, scorecard = scorecard_section(results | {"scorecard": [row]}).blocks
    assert summary.text == "The one criterion that was judged was not met."
    assert scorecard.rows[0][2:5] == [Number(0.69996, 5), "≥\xa00.7", Verdict(False)]


@pytest.mark.parametrize(
    ("section", "key", "figure", "value", "caption", "heading", "digits"),
    [
        (
            "scale",
            "end_percent",
            "lowest_percent",
            30.02,
            "Each item's answers",
            "At the lowest (best), %",
            2,
        ),
        ("scale", "item_total", "corrected_pearson", 0.398, "Each item against", "Pearson", 3),
        ("rasch", "fit_residual", "fit_residual", -3.0004, "Item locations and fit", "Fit residual", 4),
    ],
)
def test_nor_does_it_in_a_table_of_items(results, section, key, figure, value, caption, heading, digits):
    changed = copy.deepcopy(results)
    changed[section]["items"]["_cough"][figure] = value
    next(row for row in changed["scorecard"] if row["key"] == key)["items"].append("_cough")
    assert table(changed, caption)[4][heading] == Number(value, digits, True)


def test_the_methods_cover_only_what_was_run(results):
    only_roc = {key: results[key] for key in ("data", "versions", "roc")}
    text = " ".join(block.text for block in every(Paragraph, [methods_section({"one": only_roc})]))
    assert "DeLong" in text
    assert "partial credit" not in text


def test_the_methods_count_the_missing_codes(results):
    coded = results | {"data": results["data"] | {"coded_missing": {"age": 3}}}
    assert next(every(Table, [methods_section({"one": coded})])).rows == [["one", "age", 3]]


def drawn_labels(figure, monkeypatch):
    """The text and box of each label that is really drawn, and the figure's own box."""
    labels = []
    draw = Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            labels.append((text.get_text(), text.get_window_extent(renderer).padded(-0.5)))

    with matplotlib.rc_context(STYLE), warnings.catch_warnings(), monkeypatch.context() as patch:
        warnings.simplefilter("error", UserWarning)  # Such as a layout that has collapsed.
        warnings.filterwarnings("ignore", message="Glyph")
        canvas = matplotlib.figure.Figure(figsize=(figure.width, figure.height), layout="constrained")
        figure.draw(canvas)
        patch.setattr(Text, "draw", record)
        FigureCanvasAgg(canvas).draw()
    return labels, canvas.bbox


@pytest.mark.parametrize("case", ["results", "long_scale"])
def test_no_label_overlaps_another_or_leaves_its_figure(case, request, monkeypatch):
    faults = []
    for figure in every(Figure, result_sections(request.getfixturevalue(case)).values()):
        labels, page = drawn_labels(figure, monkeypatch)
        assert labels
        faults += [
            (figure.caption, a, b) for (a, one), (b, other) in combinations(labels, 2) if one.overlaps(other)
        ]
        faults += [(figure.caption, text) for text, box in labels if page.count_contains(box.corners()) < 4]
    assert faults == []
