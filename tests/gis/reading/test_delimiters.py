"""Text tables with unusual delimiters."""

import pytest

from tests.tables import FLOOR, FLOOR_ANSWER, answer


def written(path, delimiter, encoding="utf-8", above=(), name="Ward {}, east", number="{}.0"):
    rows = [[name.format(n), number.format(x), number.format(y), str(w)] for n, x, y, w in FLOOR]
    lines = [*above, *map(delimiter.join, [["name", "x", "y", "trips"], *rows])]
    path.write_text("\n".join(lines), encoding)
    return path


@pytest.mark.parametrize("delimiter", [*"¬¦§~^:#@!*/\\þ\uff0c\x01\x1f", "::", "~|~", "||", "<>"])
def test_any_mark_may_be_the_delimiter(cli, tmp_path, delimiter):
    for options in ({}, {"above": ["Synthetic: trips, by ward", ""], "number": "{},0"}):
        path = written(tmp_path / "a.csv", delimiter, **options)
        assert answer(cli.json(path, "-w", "trips")) == FLOOR_ANSWER
    quoted = written(path, delimiter, name=f'"{{}}{delimiter}1"')
    assert cli.json(quoted, "--src-crs", "planar")["n_features"] == 5


@pytest.mark.parametrize(
    "encoding", ["cp1252", "cp850", "mac-roman", "cp932", "utf-16", "utf-32-le", "utf-32-be"]
)
def test_a_delimiter_beyond_ascii_in_any_encoding(cli, tmp_path, encoding):
    path = written(tmp_path / "a.csv", "¬", encoding)
    assert answer(cli.json(path, "-w", "trips")) == FLOOR_ANSWER


def test_excels_first_line_states_the_delimiter(cli, tmp_path):
    path = written(tmp_path / "a.csv", "_", above=["sep=_"])
    assert answer(cli.json(path, "-w", "trips")) == FLOOR_ANSWER


def test_a_mark_in_every_row_is_not_the_delimiter_where_a_usual_one_fits(cli, tmp_path):
    path = written(tmp_path / "a.csv", ";", name="{}/1/2/3/4")
    path.write_text(path.read_text().replace("name", "a/b/c/d/e"))
    assert answer(cli.json(path, "-w", "trips")) == FLOOR_ANSWER
