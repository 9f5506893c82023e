"""The socket of an open record page: other people's changes, pushed results, and its instruments' live values."""

from typing import Any

from calibration.models import Record
from calibration.updates import live_sources
from calibration.worksheet import Worksheet
from instruments.sockets import PageSocket
from lab.models import User


class RecordSocket(PageSocket):
    def watched(self, user: User, pk: int) -> list[str]:
        if not (record := Record.objects.visible_to(user).filter(pk=pk).first()):
            return []
        return [f"record.{pk}", *{f"bench.{source['bench']}" for source in live_sources(Worksheet(record)).values()}]

    async def page_update(self, event: dict[str, Any]) -> None:
        await self.send(event["texts"]["en" if self.scope["query_string"] == b"en" else "zh-hans"])
