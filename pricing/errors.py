"""What pricing can raise."""


class InputError(ValueError):
    """A case that cannot be priced. `field` names the culprit; the message gives the remedy."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


class FileError(Exception):
    """A file that cannot be read or written as a whole."""


class NotApplicable(Exception):
    """A view has nothing to show for this case. The message says what would make it apply."""


class Cancelled(Exception):
    """The caller no longer wants the result."""
