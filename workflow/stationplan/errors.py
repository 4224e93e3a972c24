"""The one error that users see."""

import errno
from typing import Any

STOPPED = "Stopped. What was finished is kept: run the same command to carry on."


class InputError(Exception):
    """A fault that the user can fix. The message names the file, the place and the fix."""


class NeedsKeysError(InputError):
    """A fault that keys of the city file would most likely fix. `init` writes them in."""

    def __init__(self, message: str, keys: dict[str, Any]) -> None:
        super().__init__(message)
        self.keys = keys


def explain(error: OSError) -> str:
    """Return what the system refused, with the fix."""
    where = f"{error.filename}: " if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"{where}there is no room on the disk. Free some, and run again."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return (
            f"{where}may not be opened or changed. If it is open in Excel, a GIS or another "
            "program, close it; if it is locked, unlock it. Then run again."
        )
    return f"{where}{error.strerror or error}."
