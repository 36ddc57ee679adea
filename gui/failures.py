"""Turns whatever a job raised into a sentence for the user."""

import logging

from pricing.errors import Cancelled, FileError, InputError, NotApplicable

_log = logging.getLogger("trellis")


def describe(failure: Exception) -> str:
    if isinstance(failure, InputError):
        return failure.message
    if isinstance(failure, NotApplicable | FileError):
        return str(failure)
    if isinstance(failure, Cancelled):
        return "Cancelled. Change a field, or press F5, to compute again."
    _log.error("Unexpected error", exc_info=failure)
    return f"Trellis met an unexpected error ({type(failure).__name__}). Your case is unchanged."
