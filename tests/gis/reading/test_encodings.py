"""Text in other encodings, and numbers as text. All data is synthetic."""

import json

import pytest

from tests.tables import (
    TOWN_ANSWER,
    answer,
)


@pytest.mark.parametrize(
    ("encoding", "name", "flags"),
    [
        ("utf-16", "表", []),
        ("utf-16-be", "表", []),
        ("utf-8-sig", "表", []),
        ("cp932", "表", []),
        ("cp932", "東京", ["--encoding", "shift-jis"]),
        ("cp1252", "Café", []),
    ],
)
def test_geojson_in_other_encodings(cli, points, tmp_path, encoding, name, flags):
    text = points.assign(name=name).to_json(ensure_ascii=False)
    (path := tmp_path / "in.geojson").write_bytes(text.encode(encoding))
    found = cli.json(path, "-w", "trips", "--group-by", "name", *flags)
    assert (answer(found), found["results"][0]["group"]) == (TOWN_ANSWER, name)


def test_geojson_with_text_for_coordinates_or_cut_short_by_its_server(right, points, tmp_path):
    content = json.loads(points.to_json())
    for feature in content["features"][1:]:
        feature["geometry"]["coordinates"] = list(map(str, feature["geometry"]["coordinates"]))
    (path := tmp_path / "in.geojson").write_text(json.dumps(content))
    assert right(path) == ""
    for is_cut in (True, False):
        path.write_text(json.dumps({**content, "properties": {"exceededTransferLimit": is_cut}}))
        assert ("exceededTransferLimit" in right(path)) == is_cut


def legacy(points, saved, name, encoding, field, value):
    """GDAL writes each byte as the Latin-1 letter that it stands for."""
    field, value = (text.encode(encoding).decode("latin-1") for text in (field, value))
    frame = points.assign(name=value).rename(columns={"trips": field})
    if name.endswith(".shp"):
        path = saved(frame, name, encoding="ISO-8859-1")
        path.with_suffix(".cpg").unlink()
        return path
    path = saved(
        frame.rename(columns={field: "trips"}), name, layer_options={"ENCODING": "ISO-8859-1"}
    )
    path.write_bytes(path.read_bytes().replace(b"ISO8859_1", b"Neutral"))
    return path


@pytest.mark.parametrize("name", ["in.shp", "in.tab", "in.mif"])
@pytest.mark.parametrize(
    ("encoding", "value"),
    [("latin-1", "Café"), ("mac_roman", "Café"), ("euc_kr", "북쪽"), ("U8", "北"), ("ms932", "表")],
)
def test_every_name_that_python_knows(cli, points, saved, name, encoding, value):
    path = legacy(points, saved, name, encoding, "trips", value)
    found = cli.json(path, "--group-by", "name", "--encoding", encoding)
    assert (found["results"][0]["group"], found["warnings"]) == (value, [])


@pytest.mark.parametrize("name", ["in.tab", "in.mif"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_mapinfo_with_no_character_set(cli, points, saved, name, encoding):
    found = cli.json(legacy(points, saved, name, encoding, "trips", "Café"), "--group-by", "name")
    assert (found["results"][0]["group"], bool(found["warnings"])) == ("Café", encoding != "utf-8")


@pytest.mark.parametrize(
    ("label", "encoding", "field"),
    [
        ("System", "cp1252", "Größe"),
        ("System", "utf-8", "Größe"),
        ("ANSI 1251", "cp1251", "Жители"),
        ("88592", "iso8859-2", "Ilość"),
        ("OEM 866\r\n", "cp866", "Жители"),
        ("65001", "utf-8", "人口"),
        (None, "gbk", "人口"),
        (None, "cp932", "人口"),
    ],
)
def test_what_a_cpg_says_or_does_not(right, points, saved, label, encoding, field):
    path = legacy(points, saved, "in.shp", encoding, field, field)
    if label:
        path.with_suffix(".cpg").write_text(label)
    right(path, weight=field)
