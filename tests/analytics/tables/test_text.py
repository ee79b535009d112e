import pytest

from analytics.tables import TableError, read_text, read_toml

STUDY = 'title = "Étude – l’été"\nnote = """\none\ntwo"""\n[scale]\nrange = [0, 4]\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_settings_file_saved_on_windows_loads(encoding, line_end):
    data = STUDY.replace("\n", line_end).encode(encoding)
    assert read_text(data) == STUDY
    assert read_toml(data) == {"title": "Étude – l’été", "note": "one\ntwo", "scale": {"range": [0, 4]}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nb = “x”", "line 2: .*straight quotes"),
        ("a = 1\na = 2\n", "line 2: .*overwrite"),
        ("a = 0,8\n", "line 1: .*with a point"),
        ("a = True\n", "line 1: .*lower case"),
        ('a = "C:\\Users"\n', "line 1: .*backslash"),
        ("a = [1,\n2\n", "line 2: .*end of the file"),
        ("a = " + "[" * 5000, "nested"),
        ("a = " + "[" * 40 + "]" * 40, "nested"),
        ("a." * 50_000 + "a = 1", "nested"),
        ("a = " + "9" * 5000, "too many digits"),
        ("#" * 6_000_000, "larger than the limit of 5 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_names_the_line_and_the_cause(text, message):
    with pytest.raises(TableError, match=rf"^plan\.toml.*{message}"):
        read_toml(text.encode(), name="plan.toml")
