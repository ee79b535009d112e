from datetime import UTC, date, datetime, timedelta

import pytest

from analytics.tables import (
    AmbiguousDates,
    CellError,
    TableError,
    parse_clock,
    parse_instant,
    parse_yes_no,
    read_table,
)


def column(*cells, delimiter=","):
    lines = [f"id{delimiter}value", *(f'{n}{delimiter}"{cell}"' for n, cell in enumerate(cells))]
    return read_table("\n".join(lines).encode(), name="data.csv")


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "2.0": 2, "-1,5": -1.5, "−0.125": -0.125, "+3": 3, ".5": 0.5, "1E5": 100_000, "1,5e-2": 0.015,
        "0,123": 0.123, "1234,567": 1234.567, "1,234.5": 1234.5, "1.234,5": 1234.5, "1\u202f234,5": 1234.5,
        "1'234": 1234, "1,234,567": 1_234_567, "１．５": 1.5,
    }.items(),
)  # fmt: skip
def test_a_number_is_read_with_either_decimal_mark(text, number):
    assert column(text).parse_number(text) == number


@pytest.mark.parametrize(
    "text", ["", "NA", "nan", "inf", "1e999", "1_000", "0x10", "5%", "1,2,3", "1.2.3", "1 2", "2²", "<5", "-"]
)
def test_what_is_not_a_finite_number_is_refused(text):
    with pytest.raises(CellError, match="number"):
        column("1").parse_number(text)


@pytest.mark.parametrize(
    ("delimiter", "others", "decimal"),
    [
        (",", [], "1.234"),
        (";", [], "1,234"),
        ("\t", ["0,5"], "1,234"),
        (";", ["0.5"], "1.234"),
        (";", ["0.5", "0,5"], None),
    ],
)
def test_three_digits_after_a_mark_need_the_table_to_show_that_it_is_decimal(delimiter, others, decimal):
    table = column("1.234", "1,234", *others, delimiter=delimiter)
    for text in ("1.234", "1,234"):
        if text == decimal:
            assert table.parse_number(text) == 1.234
        else:
            with pytest.raises(CellError, match="could be a decimal or 1234"):
                table.parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-04", "2026/3/4", "20260304", "04.03.2026", "4.3.26", "4 March 2026", "04-Mar-26",
        "04MAR2026",
        "March 4, 2026", "Wednesday, March 4th, 2026", "4. März 2026", "4 mars 2026", "46085", "46085.0",
        "2026-03-04 00:00:00", "2026-03-04T00:00:00.000Z", "04.03.2026 0:00", "04MAR2026:00:00:00",
    ],
)  # fmt: skip
def test_a_date_is_read_in_each_usual_form(text):
    assert column(text).date_parser([1])(text) == date(2026, 3, 4)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2026-02-30",
        "2026",
        "14",
        "46085.5",
        "March 2026",
        "2026-03-04 07:30",
        "0026-03-04",
        "03.24.2026",
        "4/3",
    ],
)
def test_what_is_not_a_date_is_refused(text):
    with pytest.raises(CellError, match="date"):
        column(text).date_parser([1])(text)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("13/04/2026", date(2026, 4, 3)),
        ("4/13/2026 12:00:00 AM", date(2026, 3, 4)),
        ("4/13/26", date(2026, 3, 4)),
    ],
)
def test_one_date_shows_the_order_of_the_others(other, expected):
    assert column("03/04/2026", other).date_parser([1])("03/04/2026") == expected


def test_the_order_is_shared_between_columns():
    table = read_table(b"enrolled,randomised\n03/04/2026,20/04/2026\n")
    assert table.date_parser([0, 1])("03/04/2026") == date(2026, 4, 3)


def test_dates_that_could_be_either_way_ask_for_the_order():
    table = column("04/04/2026", "03/04/2026", "2026-04-20")
    with pytest.raises(
        AmbiguousDates, match=r"data.csv, row 3, column value: .* 3 April 2026 or 4 March 2026"
    ):
        table.date_parser([1])
    assert table.date_parser([1], "dmy")("03/04/2026") == date(2026, 4, 3)
    assert table.date_parser([1], "mdy")("03/04/2026") == date(2026, 3, 4)


def test_a_short_year_could_stand_first():
    with pytest.raises(AmbiguousDates, match="26 March 2004 or 4 March 2026"):
        column("26/03/04").date_parser([1])


def test_dates_in_both_orders_are_refused():
    with pytest.raises(TableError, match=r"two orders.*row 2.*row 3") as raised:
        column("13/04/2026", "04/14/2026").date_parser([1])
    assert not isinstance(raised.value, AmbiguousDates)


def test_a_date_against_the_given_order_is_refused():
    with pytest.raises(CellError, match="not a date with the month first"):
        column("13/04/2026").date_parser([1], "mdy")("13/04/2026")


def test_dotted_dates_that_show_the_month_first_are_not_read_day_first():
    with pytest.raises(CellError, match="not a date with the day first"):
        column("03.04.2026", "03.24.2026").date_parser([1])("03.24.2026")


@pytest.mark.parametrize(
    ("text", "clock"),
    {
        "7:05": "07:05", "07:05:00": "07:05", "7:05 PM": "19:05",
        "7:05\u202fp.m.": "19:05", "12:30 am": "00:30",
        "12 PM": "12:00", "24:00": "00:00",
    }.items(),
)  # fmt: skip
def test_a_clock_time_is_read(text, clock):
    assert parse_clock(text) == clock


@pytest.mark.parametrize("text", ["", "7", "7.05", "7:5", "7:60", "24:01", "13:00 PM", "0:30 PM", "07:05:30"])
def test_what_is_not_a_clock_time_to_the_minute_is_refused(text):
    with pytest.raises(CellError, match="time"):
        parse_clock(text)


@pytest.mark.parametrize(
    ("text", "hours"),
    [("2026-03-02T07:41:00Z", 0), ("2026-03-02 08:41+01:00", 1), ("2026-03-02 02:41:00 -0500", -5)],
)
def test_an_instant_keeps_its_offset(text, hours):
    instant = parse_instant(text)
    assert (instant, instant.utcoffset()) == (datetime(2026, 3, 2, 7, 41, tzinfo=UTC), timedelta(hours=hours))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2026-03-02T07:41:05", "no offset"),
        ("2026-03-02", "not a date and time"),
        ("2026-03-02+01:00", "not a date and time"),
        ("2026-13-02T07:41Z", "not a date and time"),
        ("0001-01-01T00:00+05:00", "years"),
    ],
)
def test_an_instant_needs_a_time_and_an_offset(text, cause):
    with pytest.raises(CellError, match=cause):
        parse_instant(text)


def test_only_words_are_yes_or_no():
    texts = [" Yes", "TRUE", "n", "No", "1", "", "maybe"]
    assert [parse_yes_no(text) for text in texts] == [True, True, False, False, None, None, None]
