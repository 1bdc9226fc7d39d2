"""IDs from which a spreadsheet has dropped the leading zeros."""

import pandas as pd
import pytest
from pytest import approx

from rotloc_geo import InputError
from tests.tables import said, study

PADDED, BARE, FLOWS = ["01", "02", "03", "04", "05"], [1, 2, 3, 4, 5], [6, 3, 2, 4, 5]


def solved(ids, flows):
    machines = pd.DataFrame({"id": ids, "x": [3, 2, 4, 9, 10], "y": [4, 8, 5, 3, 2]})
    return study(machines, None, src_crs="planar", id_field="id", flows=flows)


def listing(names, new="new"):
    return pd.DataFrame({"from": new, "to": names, "flow": FLOWS})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ids", "flows"),
    [
        (PADDED, listing(BARE)),
        (BARE, listing(PADDED)),
        (PADDED, listing(["1", "002", "3.0", "04", "05"])),
        (PADDED, listing(PADDED, new=["7", "07", "7", "07", "7"])),
        (PADDED, pd.DataFrame([["new", *FLOWS]], columns=["From/To", *map(str, BARE)])),
        (BARE, pd.DataFrame([["new", *FLOWS]], columns=["From/To", *PADDED])),
        (BARE, pd.DataFrame({"From/To": PADDED, "new": FLOWS})),
    ],
)
def test_ids_match_with_or_without_leading_zeros(ids, flows):
    found = solved(ids, flows)
    assert found["results"][0]["cost"] == approx(82.2873) and "leading zeros" in said(found)


def test_ids_that_differ_only_in_their_zeros_stay_apart():
    ids = ["01", "001", "03", "04", "05"]
    found = solved(ids, listing(ids))
    assert (found["results"][0]["cost"], found["warnings"]) == (approx(82.2873), [])
    with pytest.raises(InputError, match="'1' could be any of the facilities '01', '001'"):
        solved(ids, listing(["1", *ids[1:]]))


def test_a_new_facility_may_be_called_1_beside_01():
    found = solved(PADDED, listing(PADDED, new="1"))
    assert found["results"][0]["cost"] == approx(82.2873) and "though '01' exists" in said(found)


def test_zeros_within_a_name_are_a_warning():
    names = [f"M{name}" for name in PADDED]
    assert "though 'M01' exists" in said(solved(names, listing(["M1", *names[1:]])))


@pytest.mark.slow
@pytest.mark.parametrize("other", ["Cafe\u0301", "\uff23afé"])
def test_two_encodings_of_a_letter_name_one_facility(other):
    found = solved(PADDED, listing(PADDED, new=[other, *["Café"] * 4]))
    assert found["results"][0]["cost"] == approx(82.2873) and "taken as one" in said(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("other", "is_close"),
    [("LATHE 1", True), ("Lathe 1.", True), ("Lathe-01", True), ("Lathe 10", False)],
)
def test_two_spellings_of_a_new_facility_are_a_warning(other, is_close):
    found = solved(PADDED, listing(PADDED, new=[other, *["Lathe 1"] * 4]))
    assert ("is placed too" in said(found)) == is_close
