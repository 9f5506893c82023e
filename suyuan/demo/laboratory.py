"""Fills an empty database with the sample laboratory."""

from django.utils import timezone

from lab import audit
from suyuan.demo import bench, register, work
from suyuan.demo.clerk import Clerk
from suyuan.demo.readings import Readings


@audit.change
def populate(site_url: str) -> None:
    """All or nothing. Most certificates are left approved, for the running site's worker to issue."""
    laboratory = register.set_up_laboratory(site_url)
    today = laboratory.today()
    people = register.add_people(today)
    register.add_standards(people, today)
    register.add_scope(people.quality)
    clerk, read = Clerk(people, today), Readings()
    with timezone.override(laboratory.zone):
        pump = work.three_years_of_a_pump(clerk, read)
        work.an_amended_certificate(clerk, read)
        work.the_other_specifications(clerk, read)
        work.a_standard_out_of_tolerance(clerk, read)
        work.work_in_hand(clerk, read)
        work.drafts_for_a_newcomer(clerk, pump, bench.add_bench(people.technician))
