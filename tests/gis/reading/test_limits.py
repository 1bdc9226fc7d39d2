"""A file past a limit is refused with little of it read, and one at the limit is not refused."""

import gzip
import json
import zipfile

import pyogrio
import pytest

from rotloc_geo.gis.reading import archives
from rotloc_geo.gis.reading.drivers import geojson
from rotloc_geo.gis.reading.ogr import OgrLayer
from rotloc_geo.gis.reading.parquet import ParquetLayer
from rotloc_geo.gis.reading.sheets import Sheet
from rotloc_geo.gis.reading.tables import blocks, delimited, faulty_cells, sampling
from rotloc_geo.study.inputs import flow_table, screening

REFUSAL = "The layer has more than 300 features, which is the limit."
IRREGULAR = ' "a"'  # a space before a quotation is left to the csv module


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    monkeypatch.setattr(screening, "MAX_FEATURES", 300)
    for module in (archives, blocks, geojson):
        monkeypatch.setattr(module, "BLOCK_BYTES", 500)


def spy(monkeypatch, owner, name):
    """What each call returned."""
    results, real = [], getattr(owner, name)

    def noted(*arguments, **options):
        results.append(real(*arguments, **options))
        return results[-1]

    monkeypatch.setattr(owner, name, noted)
    return results


def csv_text(count, name="P", ending="\n"):
    return "name,x,y\n" + "".join(f"{name},{n % 17},{n % 23}.5{ending}" for n in range(count))


def geojson_text(count, suffix):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [2, 41]}}
    features = [{**point, "properties": {"n": n}} for n in range(count)]
    if suffix == ".geojsonl":
        return "\n".join(map(json.dumps, features))
    return json.dumps({"type": "FeatureCollection", "features": features})


def stored(path, text):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(path.stem, text)
    else:
        path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    return path


@pytest.mark.parametrize("name", ["in.csv", "in.csv.gz", "in.csv.zip"])
def test_text_is_counted_up_to_the_limit_and_no_cell_is_kept(cli, tmp_path, monkeypatch, name):
    kept, cut = spy(monkeypatch, sampling, "_filter"), spy(monkeypatch, blocks, "Block")
    monkeypatch.delattr(Sheet, "_row_by_row")
    assert REFUSAL in cli.error(stored(tmp_path / name, csv_text(20_000)))
    assert sum(map(len, cut)) < 400
    assert not kept


def test_empty_lines_under_a_wide_table_are_not_made_into_cells(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_MAX_CELLS", 5000)
    cut = spy(monkeypatch, blocks, "Block")
    text = csv_text(50, ending="," * 97 + "\n") + "\n" * 2000
    assert cli.json(stored(tmp_path / "in.csv", text))["n_features"] == 50
    assert 0 < max(len(block) * block.width for block in cut) <= 5000


def test_irregular_text_is_not_read_to_its_end(cli, tmp_path):
    text = csv_text(10_001, name=IRREGULAR) + "too,many,cells,here\n"
    assert REFUSAL in cli.error(stored(tmp_path / "in.csv", text))


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["\n", "\n\n,,\n", "\r\r\n"])
@pytest.mark.parametrize("name", ["P", '"a\n1,2,3\nb"', IRREGULAR])
def test_only_the_rows_of_the_table_count(cli, tmp_path, name, ending):
    def text(count):
        return f"A title\n\n{csv_text(count, name, ending)}\n{csv_text(1000)}"

    assert cli.json(stored(tmp_path / "in.csv", text(300)))["n_features"] == 300
    assert REFUSAL in cli.error(stored(tmp_path / "in.csv", text(301)))


@pytest.mark.parametrize("name", ["in.csv.gz", "in.csv.zip"])
def test_text_is_not_unpacked_past_its_size(cli, tmp_path, monkeypatch, name):
    monkeypatch.setattr(delimited, "MAX_TEXT_BYTES", 2000)
    monkeypatch.delattr(zipfile.ZipFile, "extract")
    unpacked = spy(monkeypatch, gzip.GzipFile, "read")
    assert "in.csv is over the limit" in cli.error(stored(tmp_path / name, csv_text(20_000)))
    assert sum(map(len, unpacked)) <= 2500


@pytest.mark.parametrize("name", ["in.geojson", "in.geojsonl", "in.geojson.gz", "in.json.zip"])
def test_geojson_is_refused_before_gdal_parses_it(cli, tmp_path, monkeypatch, name):
    path = tmp_path / name
    assert cli.json(stored(path, geojson_text(300, path.suffix)))["n_features"] == 300
    stored(path, geojson_text(1000, path.suffix))
    assert cli.json(path, "--where", "n < 300")["n_features"] == 300
    monkeypatch.delattr(pyogrio, "list_layers")
    assert REFUSAL in cli.error(path)


@pytest.mark.parametrize("name", ["in.gpkg", "in.shp", "in.fgb", "in.parquet"])
def test_a_stated_count_is_refused_unread(cli, places, tmp_path, monkeypatch, name):
    many = places.sample(301, replace=True, random_state=0, ignore_index=True)
    (many.to_parquet if name == "in.parquet" else many.to_file)(tmp_path / name)
    monkeypatch.delattr(OgrLayer, "_read")
    monkeypatch.delattr(ParquetLayer, "_column")
    assert REFUSAL in cli.error(tmp_path / name)


def test_a_workbook_has_the_same_limit(cli, places, tmp_path):
    many = places.get_coordinates().sample(301, replace=True, random_state=0)
    many.to_excel(tmp_path / "in.xlsx", index=False)
    assert REFUSAL in cli.error(tmp_path / "in.xlsx")


def test_a_sheet_is_not_searched_past_its_limit_on_cells(cli, tmp_path, monkeypatch):
    def endless(archive, part):
        yield b'<row r="999999"><c r="ZZ999999"><v>1</v></c></row>'
        pytest.fail("it read on")

    pytest.importorskip("openpyxl").Workbook().save(tmp_path / "in.xlsx")
    monkeypatch.setattr(faulty_cells, "_blocks", endless)
    assert "spans more than 100,000,000 cells" in cli.error(tmp_path / "in.xlsx")


def test_layers_read_as_one_share_the_limit(cli, places, saved, tmp_path, monkeypatch):
    (folder := tmp_path / "parts").mkdir()
    for name in "ab":
        stored(folder / f"{name}.csv", csv_text(150))
        path = saved(places.sample(200, replace=True, random_state=0), layer=name, index=False)
    assert cli.json(folder, "--layer", "*")["n_features"] == 300
    for name in "ab":
        stored(folder / f"{name}.csv", csv_text(290))
    assert cli.json(folder, "--layer", "*", "--where", "FID <= 150")["n_features"] == 300

    cut = spy(monkeypatch, blocks, "Block")
    assert REFUSAL in cli.error(folder, "--layer", "*")
    assert sum(map(len, cut)) < 400
    monkeypatch.delattr(OgrLayer, "_read")
    assert REFUSAL in cli.error(path, "--layer", "*")


def test_a_flow_table_is_read_only_up_to_its_own_limit(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(flow_table, "MAX_FLOWS", 50)
    sites = stored(tmp_path / "sites.csv", "name,x,y\nA,0,0\nB,9,4\nC,3,8\n")
    flows = stored(tmp_path / "flows.csv", "from,to,flow\n" + "A,New,1\n" * 50)
    flags = (sites, "--id-field", "name", "--flows", flows)
    cli.text(*flags)
    stored(flows, "from,to,flow\n" + "A,New,1\n" * 290)
    cut = spy(monkeypatch, blocks, "Block")
    assert "In the --flows layer: There are over 50 rows." in cli.error(*flags)
    assert sum(map(len, cut)) < 150
