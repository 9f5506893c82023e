"""Finding words in the audit trail without reading all of it.

The trail only grows, so it is indexed in segments that never change. For each run of one to three characters (a gram),
a segment has one bit for each of its entries. The index only names candidates, and the entries after its end are read
one by one: a search finds the same whether the index is whole, behind or empty.

`lab.search_index` would not do here: a row for each character of every value is many times the size of the trail.
"""

import time
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import chain, islice
from operator import and_, or_

from django.db import transaction
from django.db.models import Max, Subquery, TextField
from django.db.models.functions import Cast, Coalesce

from lab import search
from lab.listing import containing, spellings, words_of
from lab.models import AuditEntry, AuditGram

# A change to any of these needs a migration that empties `AuditGram`.
SEARCHED = ("actor", "action", "label", "reason", "before", "after")
SEGMENT = 2048
GRAM = 3


def _indexed_segments() -> int:
    last = AuditGram.objects.aggregate(last=Max("segment"))["last"]
    return 0 if last is None else int(last) + 1


def _bits_by_gram(segment: int) -> dict[str, int]:
    first = segment * SEGMENT
    entries = AuditEntry.objects.filter(number__gte=first, number__lt=first + SEGMENT)
    as_searched = (Cast(name, TextField()) for name in SEARCHED)  # each database writes JSON in its own way
    by_word: dict[str, int] = defaultdict(int)
    for number, *texts in entries.values_list("number", *as_searched).iterator(200):
        for word in " ".join(texts).upper().split():
            by_word[word] |= 1 << (number - first)
    by_gram = defaultdict(int, {"": 0})  # so that even a segment without entries counts as indexed
    for word, bits in by_word.items():
        for gram in {word[start : start + size] for start in range(len(word)) for size in range(1, GRAM + 1)}:
            by_gram[gram] |= bits
    return by_gram


def extend_index(seconds: float) -> None:
    """Indexes full segments, in their order, until none is left or the time is up."""
    deadline = time.monotonic() + seconds
    written = AuditEntry.objects.aggregate(last=Max("number"))["last"] or 0
    while (segment := _indexed_segments()) < (written + 1) // SEGMENT:
        rows = [
            AuditGram(segment=segment, gram=gram, bits=zlib.compress(bits.to_bytes(SEGMENT // 8, "little")))
            for gram, bits in sorted(_bits_by_gram(segment).items())  # or two workers at one segment could deadlock
        ]
        with transaction.atomic():
            AuditGram.objects.bulk_create(rows, batch_size=1000, ignore_conflicts=True)
        if time.monotonic() >= deadline:
            break


def _grams_of(spelling: str) -> set[str]:
    """Enough of them to cover it."""
    pieces = spelling.upper().split()
    return {piece[start : start + GRAM] for piece in pieces for start in _starts(len(piece))}


def _starts(length: int) -> Iterable[int]:
    last = max(0, length - GRAM)
    return (*range(0, last, GRAM - 1), last)


def _candidates(words: list[str], segments: int) -> Iterator[int]:
    """The numbers of the indexed entries that may hold all the words, newest first."""
    wanted = [[_grams_of(spelling) for spelling in spellings(word)] for word in words]
    grams = {gram for word in wanted for spelling in word for gram in spelling}
    rows = AuditGram.objects.filter(search.among(range(segments), "segment"), gram__in=grams)
    found: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for segment, gram, packed in rows.values_list("segment", "gram", "bits"):
        found[segment][gram] = int.from_bytes(zlib.decompress(packed), "little")
    every_entry = (1 << SEGMENT) - 1
    for segment in sorted(found, reverse=True):
        bits = every_entry
        for word in wanted:
            bits &= reduce(or_, (reduce(and_, (found[segment][gram] for gram in one), every_entry) for one in word))
        while bits:
            newest = bits.bit_length() - 1
            yield segment * SEGMENT + newest
            bits ^= 1 << newest


def matching(rows: search.Rows, query: str) -> search.Rows:
    """The entries that have each word of the query in one of the searched fields."""
    if not (words := words_of(query)):
        return rows
    rows = rows.filter(search.checked_row_by_row(containing(query, *SEARCHED)))
    segments, enough = _indexed_segments(), search.MOST_CANDIDATES + 1
    newest_first = rows.order_by("-number").values_list("number", flat=True)
    recent = newest_first.filter(number__gte=segments * SEGMENT)[:enough]
    numbers = list(islice(chain(recent, _candidates(words, segments)), enough))
    if len(numbers) < enough:
        return rows.filter(search.among(numbers))
    # Read on from the newest entry that has the words. Newer candidates may only have its grams.
    return rows.filter(number__lte=Coalesce(Subquery(newest_first.filter(search.among(numbers))[:1]), numbers[-1]))
