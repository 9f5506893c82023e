import pytest

from tests.archive import Archive, queries_of


@pytest.mark.both_sizes
def test_no_list_search_home_page_or_trace_makes_more_queries_for_more_rows(world):
    archive = Archive(world)
    archive.add(records=20, customers=2)
    archive.add_open_work(1)
    pages = archive.pages()
    few = {name: len(queries_of(fetch)) for name, fetch in pages.items()}
    archive.add(records=1000, customers=60)
    archive.add_open_work(2)
    assert {name: len(queries_of(fetch)) for name, fetch in pages.items()} == few
    assert 0 < min(few.values()) <= max(few.values()) < 30
