"""What an evaluation has to say about a record, and where."""

from hashlib import sha256
from typing import Any, NamedTuple

from calibration.specifications.declaration import Level
from notation.text import Text

# No result exists past an `error` or `unfinished` reading. What is `missing` computes, but cannot be submitted.
# A `deviation` needs a reason and is certified, a `warning` needs the verifier's nod, and a `note` only informs.
STOPS_COMPUTING = ("error", "unfinished")
STOPS_SUBMITTING = (*STOPS_COMPUTING, "missing")


class Finding(NamedTuple):
    level: Level
    text: Text
    item: int | None = None  # counted from 0

    @property
    def key(self) -> str:
        """Changes with the wording, so that a reason given for one departure cannot pass for another."""
        return sha256(self.text.en.encode()).hexdigest()[:12]

    def to_json(self) -> dict[str, Any]:
        return {"level": self.level, "key": self.key, "text": self.text.to_json(), "item": self.item}
