import logging
from dataclasses import dataclass

from tarcza.domain.errors import InputError, Refused
from tarcza.pack.envelope import UntrustedData

log = logging.getLogger(__name__)
_MAX_MESSAGE_LENGTH = 300


@dataclass(frozen=True, slots=True)
class Refusal:
    """Why a pack or a bulletin was not taken. `source` is a file's path, or `mqtt`."""

    code: str
    message: str
    source: str
    sha256: str | None = None

    @classmethod
    def of(cls, error: InputError | OSError, source: str, sha256: str | None = None) -> "Refusal":
        if isinstance(error, OSError):
            return cls("storage", f"cannot be stored: {error.strerror}", source, sha256)
        return cls(refusal_code(error), error.cause[:_MAX_MESSAGE_LENGTH], source, sha256)


class Keeper:
    """Takes files of one kind. `refusal` is the last one, until a file is taken."""

    def __init__(self, kind: str) -> None:
        self.refusal: Refusal | None = None
        self._kind = kind

    def refuse(self, refusal: Refusal) -> None:
        # Every chunk of a refused file is refused again.
        if refusal != self.refusal:
            log.warning("refused a %s from %s: %s", self._kind, refusal.source, refusal.message)
        self.refusal = refusal


def refusal_code(error: InputError) -> str:
    if isinstance(error, Refused):
        return error.code
    if isinstance(error, UntrustedData):
        return "untrusted"
    return "too_large" if error.cause.startswith("is larger than") else "damaged"
