"""Every option's value is taken as it was meant, or refused with one short message."""

import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from rotloc_geo import InputError, OptionError, OutputError, locate, solve, sweep
from rotloc_geo.options.catalogue import CATALOGUE, Options
from rotloc_geo.options.option import Kind
from tests.paths import TOWN

SETTINGS = [one for step in Options().steps().values() for one in step.declared()]
SWITCHES = [one.name for one in SETTINGS if one.kind is Kind.SWITCH]
NUMERIC = [one.name for one in SETTINGS if one.kind in (Kind.NUMBER, Kind.WHOLE, Kind.LENGTH)]
NUMERIC += ["block", "zones", "bearing_range"]
POINTS = [(0, 0), (4, 1), (2, 5), (7, 3), (9, 9)]
# What an option needs beside it.
WITH = {"time_limit": {"prove": True}, "street_width": {"block": 100}}


def checked(name, value):
    options = Options.named(**WITH.get(name, {}), **{name: value})
    options.check()
    return options


@pytest.mark.parametrize("name", SWITCHES)
def test_switches(name):
    for off in (False, 0, 0.0, None, np.False_, np.int64(0), "false", "False", "no", "0", ""):
        assert Options.named(**{name: off}).changed() == {}
    for on in (True, 1, np.True_, np.array(True), "true", " Yes", "1"):
        assert Options.named(**{name: on}).changed()[name] is True
    for neither in ("perhaps", math.nan, [True], np.array([1, 0]), pd.NA):
        with pytest.raises(OptionError, match="must be True or False"):
            Options.named(**{name: neither})


@pytest.mark.parametrize("name", NUMERIC)
def test_what_is_no_number_is_refused_by_name(name):
    wrong = [math.nan, -math.inf, True, False, np.True_, "many", "", b"1", 1j, {1: 2}, pd.NA]
    wrong += [[True, True], [[1, 2]], [1, None], np.ones((2, 2)), 10**5000, object()]
    for value in wrong:
        with pytest.raises(OptionError, match=f"^--{name.replace('_', '-')} .{{10,150}}$"):
            checked(name, value)


@pytest.mark.parametrize("name", [name for name in NUMERIC if name != "time_limit"])
def test_huge_numbers_are_refused(name):
    for value in (1e300, "1e300", 10**300, np.float64(1e300), (1, 1e300), math.inf):
        with pytest.raises(OptionError, match=r"^.{10,150}$"):
            checked(name, value)


@pytest.mark.parametrize("one", SETTINGS, ids=lambda one: one.name)
def test_none_is_the_default(one):
    assert Options.named(**{one.name: None}) == Options()


@pytest.mark.parametrize(
    "name", [name for name, one in CATALOGUE.items() if one.kind in (Kind.FIELD, Kind.CHOICE)]
)
def test_names_must_be_text(name):
    for value in (1, True, ["a"], np.array(["auto", "auto"]), 10**5000):
        with pytest.raises(OptionError, match="must be"):
            Options.named(**{name: value})


def test_numbers_of_any_type_mean_the_same():
    for value in (29, "29", " 29° ", np.float32(29), np.array(29), Decimal(29), Fraction(29)):
        assert checked("bearing", value).question.limits() == (29, 29)
        assert checked("time_limit", value).question.seconds() == 29
        assert checked("zones", value).display.zone_levels() == [29]
    for value in (3, "3", 3.0, np.uint8(3), Decimal(3)):
        assert repr(checked("facilities", value).question.facilities) == "3"
    for pair in (
        [80, 90],
        np.array([80, 90]),
        pd.Series([80, 90]),
        ("80", "90"),
        range(80, 91, 10),
    ):
        assert checked("bearing_range", pair).question.limits() == (80, 90)
        assert checked("block", pair).routing.sides(planar=False) == (80, 90)
    assert checked("block", ("80m", "0.2km")).routing.sides(planar=False) == (80, 200)
    assert checked("zones", iter([1, 5])).display.zone_levels() == [5, 1]
    assert checked("time_limit", math.inf).question.seconds() == math.inf
    assert checked("seed", str(2**100 + 1)).question.seed == 2**100 + 1
    with pytest.raises(OptionError, match="whole number"):
        checked("facilities", 2.5)


def test_locate_reads_values_by_the_same_rules(places, tmp_path):
    plan = locate(
        places, "trips", on_streets=0, prove="false", bearing="29", src_crs=np.int32(4326)
    )
    assert plan.summary == locate(places, "trips", bearing=29, src_crs="4326").summary
    with pytest.raises(OptionError, match="`bearing` must be a number"):
        locate(places, bearing="north")
    plan.to_file(tmp_path / "plan.gpkg")
    with pytest.raises(OutputError, match="`overwrite`"):
        plan.to_file(tmp_path / "plan.gpkg", overwrite="false")


def test_solve_and_sweep_read_values_by_the_same_rules():
    assert solve(POINTS, bearing="29", facilities="2", seed=None) == solve(
        POINTS, bearing=29, facilities=2
    )
    for name, value in (("bearing", [29]), ("facilities", True), ("objective", np.ones(2))):
        with pytest.raises(OptionError, match=f"^{name} must be"):
            solve(POINTS, **{name: value})
    assert (sweep(POINTS).area("29") == sweep(POINTS).area(29)).all()
    for angle in (math.nan, None, "steep"):
        with pytest.raises(OptionError, match=r"^angle must be"):
            sweep(POINTS).area(angle)
    with pytest.raises(InputError, match="arrays of numbers"):
        sweep(POINTS, [10**400] * 5)


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        (["--spacing", "1e-300"], 2, "--spacing is far too small"),
        (["--spacing", "1e-11"], 1, "more than a billion grid lines"),
        (["--spacing", "1e9"], 2, "too large for the Earth"),
        (["--block", "1e300"], 2, "--block is far too large"),
        (["--block", "1e9"], 2, "too large for the Earth"),
        (["--block", "100", "--street-width", "1e-300"], 2, "--street-width is far too small"),
        (["--reach", "1e300"], 2, "--reach is far too large"),
        (["--bearing", "nan"], 2, "--bearing must be a number"),
    ],
)
def test_absurd_sizes_get_a_message_with_no_long_number(cli, tmp_path, flags, code, words):
    message = cli.error(TOWN, "-w", "trips", *flags, "-o", tmp_path / "plan.gpkg", code=code)
    assert words in message and not re.search(r"[\d,]{13}", message)


def test_a_drawing_may_have_lengths_that_the_earth_may_not():
    options = checked("spacing", 1e9)
    assert options.display.spacing_length(planar=True) == 1e9
