"""Work that is shared among threads comes back as `map` would give it."""

import threading
from itertools import count, islice

import pyarrow as pa
import pytest

from rotloc_geo.gis.reading.tables.threads import in_threads


@pytest.fixture(autouse=True)
def many_cores(monkeypatch):
    monkeypatch.setattr(pa, "cpu_count", lambda: 64)


def test_results_keep_their_order_when_the_first_is_done_last():
    second_is_done = threading.Event()

    def work(number):
        assert number or second_is_done.wait(60)
        second_is_done.set()
        return -number

    assert list(in_threads(work, range(20))) == [-number for number in range(20)]


def test_a_reader_that_stops_early_has_taken_few_items_and_leaves_no_thread():
    before, items = threading.active_count(), count()
    results = in_threads(str, items)
    assert list(islice(results, 2)) == ["0", "1"]
    results.close()
    assert next(items) <= 10
    assert threading.active_count() == before


def test_an_error_comes_in_its_turn():
    results = in_threads(int, ["1", "two", "3"])
    assert next(results) == 1
    with pytest.raises(ValueError, match="two"):
        next(results)


def test_one_core_starts_no_thread(monkeypatch):
    monkeypatch.setattr(pa, "cpu_count", lambda: 1)
    assert set(in_threads(lambda _: threading.get_ident(), range(9))) == {threading.get_ident()}
