"""Text read in bulk gives what the csv module gives row by row, and ordinary files are read so."""

import csv
import gzip
import io
import random
import re

import numpy as np
import pyarrow as pa
import pytest

from rotloc_geo.errors import RotlocError
from rotloc_geo.gis.features.engine import GisEngine
from rotloc_geo.gis.filtering import cells as filter_cells
from rotloc_geo.gis.reading.sheets import Sheet
from rotloc_geo.gis.reading.sources import opening
from rotloc_geo.gis.reading.tables import blocks
from rotloc_geo.gis.reading.tables.arrow_text import ArrowText
from rotloc_geo.options.reading import Reading
from rotloc_geo.study.frontend import Table, as_objects
from rotloc_geo.study.inputs import numerals
from rotloc_geo.study.inputs.places import read_places
from tests.gis.reading.messy_text import ODD_NUMBERS, messy_options, messy_text


def outcome(work, *arguments, **options):
    try:
        return repr(work(*arguments, **options))  # in which NaN equals NaN, and -0.0 is not 0.0
    except RotlocError as error:
        return str(error)


def cells_of(path, layer=None, **_):
    with opening(Reading()) as opener:
        source = opener.input(path, layer, None)
        table = source.read(list(source.fields), points=False, degrees=False)
    columns = [column.tolist() for column in table.columns.values()]
    return table.sheet_rows.tolist(), columns, table.warnings


def survey_of(path, layer=None, where=None, **options):
    reading = Reading(**options)
    with opening(reading) as opener:
        found = read_places(opener.input(path, layer, where), reading, GisEngine())
    groups = [
        (one.group, *(array.tolist() for array in (one.points, one.weights, one.ids, one.rows)))
        for one in found.groups
    ]
    return groups, found.n_read, found.skipped_ids.tolist(), found.description, found.warnings


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 200, 25))
def test_messy_files_give_the_same_cells_places_and_messages(tmp_path, monkeypatch, first):
    path = tmp_path / "in.csv"
    for module in (numerals, filter_cells):
        monkeypatch.setattr(module, "_SAMPLE", 4)  # so that a short file is longer than its sample
    for seed in range(first, first + 25):
        data, header = messy_text(seed)
        path.write_bytes(data)
        options = messy_options(seed, header)
        monkeypatch.setattr(blocks, "BLOCK_BYTES", [61, 300, 1 << 20][seed % 3])
        for work in (cells_of, survey_of):
            in_bulk = outcome(work, path, **options)
            with monkeypatch.context() as patch:
                patch.setattr(Sheet, "_in_bulk", lambda *_: None)
                assert in_bulk == outcome(work, path, **options), seed


@pytest.mark.slow
def test_any_text_is_cut_as_the_csv_module_cuts_it_or_is_left_to_it(tmp_path, monkeypatch):
    rng, path, n_cut = random.Random(0), tmp_path / "in.csv", 0
    pieces = [*',,,\n\n\r "a1é', "\r\n", ',"a,\n",', ',"""",', ',"",', '\n" \r"\n']
    for _ in range(1500):
        text = "".join(rng.choices(pieces, k=rng.randrange(12)))
        path.write_bytes(text.encode())
        monkeypatch.setattr(blocks, "BLOCK_BYTES", rng.choice([1, 3, 100]))
        width = rng.choice([1, 2, 3])
        try:
            found = list(blocks.read_blocks(path, "utf-8", "strict", ",", width))
        except blocks.IrregularText:
            continue
        n_cut += 1
        rows = list(csv.reader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True))
        rows = [row or [""] * width for row in rows]  # an empty line is a row of empty cells
        assert [list(row) for block in found for row in block.rows(np.arange(len(block)))] == rows
        for index in range(3):
            cells = (block.column(index).to_pylist() for block in found)
            expected = [row[index] if index < len(row) else None for row in rows]
            assert [cell for some in cells for cell in some] == expected, text
    assert n_cut > 750


def test_numbers_are_the_same_whether_or_not_their_text_is_packed():
    rng = random.Random(0)

    def numbers(column, other, decimal, point_is_decimal):
        fids = np.arange(len(column))
        table = Table(fids, {"n": column}, other_text=other, point_is_decimal=point_is_decimal)
        return [array.tolist() for array in numerals.to_numbers(table, "n", decimal)]

    for _ in range(2500):
        style, mark = rng.choice([".0f", ".2f", ".3f", "", ".3e", "06.3f"]), rng.choice(".,")
        sizes = (rng.uniform(-1, 1) * 10 ** rng.randrange(5) for _ in range(rng.randrange(6)))
        cells = [format(size, style).replace(".", mark) for size in sizes]
        cells += rng.choices([*ODD_NUMBERS, None], k=rng.randrange(3))
        rng.shuffle(cells)
        packed = ArrowText(pa.chunked_array([cells[:4], cells[4:]], pa.string()))
        setting = (
            rng.choice([[], [], ["1,5"], ["1.5"]]),
            rng.choice(["auto", "auto", "point", "comma"]),
            rng.random() < 0.5,
        )
        expected = outcome(numbers, as_objects(cells), *setting)
        assert outcome(numbers, packed, *setting) == expected, (cells, setting)


@pytest.mark.parametrize("rows", [1, -1, slice(1, 9), slice(9, 0, -2), [2, 0, 2], [], [-1]])
def test_packed_text_is_indexed_like_an_array(rows):
    cells = ["a", None, "c", ""]
    found = ArrowText(pa.chunked_array([cells[:1], cells[1:]]))[rows]
    assert np.asarray(found).tolist() == np.asarray(as_objects(cells)[rows]).tolist()


def ordinary(count=5000):
    rng = random.Random(0)
    rows = [(f"P{n}", rng.uniform(0, 999), rng.uniform(0, 999), n % 9 + 1) for n in range(count)]
    return "name,x,y,trips\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def with_wkt(text):
    rows = (line.split(",") for line in text.splitlines()[1:])
    return "name,trips,WKT\n" + "".join(f"{n},{w},POINT ({x} {y})\n" for n, x, y, w in rows)


ORDINARY = {
    "plain": str.encode,
    "no last line break": lambda text: text.rstrip().encode(),
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "a code page": lambda text: text.replace("P", "é").encode("cp1252"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "spaces after commas": lambda text: text.replace(",", ", ").encode(),
    "all quoted": lambda text: ('"' + text.replace(",", '","').replace("\n", '"\n"'))[:-1].encode(),
    "cells of two lines": lambda text: re.sub(r"P\d+", '"a\n""b"""', text).encode(),
    "inches": lambda text: text.replace("P", '5" pipe ').encode(),
    "empty lines": lambda text: text.replace("\n", "\r\r\n").encode(),
    "commas at the ends": lambda text: text.replace("\n", ",\n").replace("s,", "s").encode(),
    "a title and a total": lambda text: f"Trips\n\n{text}Total,,,24990\n\nA survey\n".encode(),
    "WKT": lambda text: with_wkt(text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_the_rules_see_few_rows_and_cells_of_an_ordinary_file(tmp_path, monkeypatch, kind):
    path = tmp_path / ("in.csv.gz" if kind == "gzip" else "in.csv")
    path.write_bytes(ORDINARY[kind](ordinary()))
    seen, rows, read_cells = [], blocks.Block.rows, numerals._read_cells
    monkeypatch.delattr(Sheet, "_row_by_row")
    monkeypatch.delattr(GisEngine, "placed")
    monkeypatch.setattr(blocks.Block, "rows", lambda *a: seen.extend(a[-1]) or rows(*a))
    monkeypatch.setattr(numerals, "_read_cells", lambda *a: seen.extend(a[-1]) or read_cells(*a))
    ((_, points, weights, *_),), *_ = survey_of(path, weight="trips")
    assert (len(points), sum(weights)) == (5000, 24990)
    assert len(seen) < 100


def test_a_message_gives_the_row_that_a_spreadsheet_shows(cli, tmp_path, monkeypatch):
    monkeypatch.delattr(Sheet, "_row_by_row")
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 1000)
    (tmp_path / "in.csv").write_text(f'A title\n\n{ordinary(300)}\n"a\nb",1,2,3\nc,1,2,many\n')
    assert "(such as 'many') in 1 (row 306)" in cli.error(tmp_path / "in.csv", "-w", "trips")


def test_a_filter_names_the_first_rows_of_a_value_that_repeats(cli, tmp_path):
    (tmp_path / "in.csv").write_text(ordinary(2500) + "P,1,2,many\n" * 7)
    warnings = cli.json(tmp_path / "in.csv", "--where", "trips < 5")["warnings"]
    assert "(rows 2502, 2503, 2504, 2505, 2506, …)" in warnings[0]
