import math

import pytest
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lab import audit, audit_search, jobs, search
from lab.listing import containing
from lab.models import AuditEntry, AuditGram, Customer

pytestmark = [pytest.mark.both_sizes, pytest.mark.django_db]

TEXT = st.text("aAbB1１-泵𠮷éÉß%_\\'\" ¨", max_size=8)


@pytest.fixture(autouse=True)
def short_segments(monkeypatch):
    monkeypatch.setattr(audit_search, "SEGMENT", 8)


def log(label="示例", **details):
    return audit.log("changed", Customer(pk=1, name=label), by=None, **details).number


def numbers(rows):
    return list(rows.order_by("-number").values_list("number", flat=True))


def found(query):
    return numbers(audit_search.matching(AuditEntry.objects.all(), query))


def indexed():
    return sorted(set(AuditGram.objects.values_list("segment", flat=True)))


@pytest.mark.parametrize("most", [1, 2000], ids=["common", "rare"])
@settings(max_examples=20, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(entries=st.lists(st.tuples(TEXT, TEXT, TEXT, TEXT), min_size=8, max_size=26), typed=st.lists(TEXT, max_size=5))
def test_the_index_finds_just_what_reading_every_entry_finds(monkeypatch, most, entries, typed):
    monkeypatch.setattr(search, "MOST_CANDIDATES", most)
    with transaction.atomic():
        for label, reason, old, new in entries:
            log(label, reason=reason, before={"名称": old}, after={"名称": new})
        parts = [f"{label[1:].swapcase()} {new[:4]}" for label, _, _, new in entries[::3]]
        queries = [*typed, *parts, *(text for entry in entries[::7] for text in entry), '"名称": "', "CHANGED"]
        expected = [numbers(AuditEntry.objects.filter(containing(one, *audit_search.SEARCHED))) for one in queries]
        for seconds in (0, math.inf):
            audit_search.extend_index(seconds)
            assert [found(query) for query in queries] == expected
        assert indexed()
        transaction.set_rollback(True)


def test_the_sweep_indexes_full_segments_and_an_entry_on_either_side_of_an_edge_is_found():
    for number in range(1, 25):
        assert log(f"第{number}号") == number
        jobs.sweep()
        assert indexed() == list(range((number + 1) // 8))
        assert found("号") == list(range(number, 0, -1))
    assert [found(f"第{number}号") for number in range(1, 25)] == [[number] for number in range(1, 25)]


def test_indexing_stops_when_its_time_is_up_and_may_be_done_twice(monkeypatch):
    for _ in range(31):
        log()
    audit_search.extend_index(0)
    assert indexed() == [0]
    rows = AuditGram.objects.count()
    with monkeypatch.context() as second_worker:
        second_worker.setattr(audit_search, "_indexed_segments", lambda: 0)
        audit_search.extend_index(0)
    assert AuditGram.objects.count() == rows
    audit_search.extend_index(math.inf)
    assert indexed() == [0, 1, 2, 3]


def test_only_the_entries_that_have_the_words_are_read():
    for number in range(1, 42):
        log(reason={3: "SN-7654321 搬迁", 20: "sn-7654321"}.get(number, "例行"))
    audit_search.extend_index(math.inf)

    def read(query):
        statement, _ = audit_search.matching(AuditEntry.objects.all(), query).query.sql_with_params()
        return statement.rpartition(f"{connection.ops.quote_name('number')} IN ")[2].strip("()")

    assert (read("７６５４３２１"), read("7654321 迁"), read("无此物")) == ("20, 3", "3", "-1")


@pytest.mark.parametrize("most", [1, 3, 5, 9])
def test_newer_entries_that_only_have_a_words_grams_neither_hide_it_nor_are_found(monkeypatch, most):
    monkeypatch.setattr(search, "MOST_CANDIDATES", most)
    for number in range(1, 17):
        log("JZ2019-00001" if number <= 6 else "JZ2026-02019" if 11 < number < 16 else "示例")
    audit_search.extend_index(math.inf)
    assert found("JZ2019") == [6, 5, 4, 3, 2, 1]
