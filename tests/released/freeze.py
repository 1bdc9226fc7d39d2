"""Write down what the checked-out code offers, as the record of a release.

    RELEASE=$(git rev-parse --short HEAD) pytest tests/released/freeze.py

pytest runs this file only when it is named, and lends it the fixtures for QGIS and the service.
"""

import json
import os
from pathlib import Path

from tests.released import interface


def test_freeze(qgis, start, tmp_path, monkeypatch):
    target = Path(__file__).with_name(f"{os.environ['RELEASE']}.json")
    assert not target.exists(), "A release's record is never written again."
    server = start()
    monkeypatch.chdir(tmp_path)
    frozen = {
        "python": interface.python_names(),
        "flags": interface.flags(),
        "json": interface.json_keys(),
        "studies": {name: interface.study_keys(a) for name, a in interface.STUDIES.items()},
        "layers": interface.layers(),
        "algorithms": qgis("interfaces"),
        "service": interface.service(server),
    }
    text = _as_text(frozen).replace('"NoneType"', json.dumps(interface.ANY))
    target.write_text(text + "\n", "utf-8")


def _as_text(value, indent=""):
    """JSON in which anything short stays on one line."""
    text = json.dumps(value)
    if len(text) <= 160 or not isinstance(value, dict):
        return text
    inner = indent + " "
    rows = (f"{inner}{json.dumps(key)}: {_as_text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
