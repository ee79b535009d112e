import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "part11.md").read_text(encoding="utf-8")
TEST_LINK = re.compile(r"\[([^\]]+)\]\((\.\./tests/[^)]+)\)")


def missing(text):
    return [
        (words, path)
        for words, path in TEST_LINK.findall(text)
        if not (DOCS / path).is_file()
        or f"\ndef test_{words.replace(' ', '_')}(" not in (DOCS / path).read_text(encoding="utf-8")
    ]


def test_every_test_that_the_page_names_exists():
    assert missing(PAGE) == []
    renamed = ("every test that the page names", "../tests/docs/test_part11.py")
    assert missing("[{}]({})".format(*renamed)) == [renamed]


def test_every_requirement_has_a_test_or_is_left_to_the_sponsor():
    rows = [line.split("|")[1:-1] for line in PAGE.splitlines() if re.match(r"\| \d", line)]
    assert len(rows) > 30
    for section, _, feature, tests, sponsor in rows:
        assert TEST_LINK.search(tests) or sponsor.strip() or feature.strip() == "Not offered", section
