"""Messages to open sockets, from any thread or process. They may be lost: whatever matters is in the database."""

import asyncio
import logging
from contextlib import suppress
from typing import Any

from asgiref.sync import async_to_sync
from channels.exceptions import ChannelFull
from channels.layers import InMemoryChannelLayer, get_channel_layer
from django.db import transaction

logger = logging.getLogger(__name__)


class InProcessLayer(InMemoryChannelLayer):  # type: ignore[misc]
    """The in-memory layer, whose queues belong to the server's event loop, made safe for worker threads."""

    loop: asyncio.AbstractEventLoop | None = None
    _cleaned_at = 0.0

    async def group_add(self, group: str, channel: str) -> None:
        self.loop = asyncio.get_running_loop()
        await super().group_add(group, channel)

    async def group_send(self, group: str, message: dict[str, Any]) -> None:
        """With no task for each member, since every live value comes this way."""
        for channel in list(self.groups.get(group, ())):
            with suppress(ChannelFull):
                await self.send(channel, message)

    def _clean_expired(self) -> None:
        # It walks every channel and group; on each message that would cost more than the message.
        if (now := asyncio.get_running_loop().time()) > self._cleaned_at + 5:
            self._cleaned_at = now
            super()._clean_expired()


def send(group: str, message: dict[str, Any]) -> None:
    """Once the transaction has committed."""
    transaction.on_commit(lambda: _send_now(group, message))


def _send_now(group: str, message: dict[str, Any]) -> None:
    layer = get_channel_layer()
    try:
        if not isinstance(layer, InProcessLayer):
            async_to_sync(layer.group_send)(group, message)
        elif layer.loop and not layer.loop.is_closed():
            asyncio.run_coroutine_threadsafe(layer.group_send(group, message), layer.loop)
    except Exception as error:
        logger.warning("Open pages were not told of a change: %s", type(error).__name__)
