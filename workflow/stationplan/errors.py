"""Defines the errors that users see, which are shown as a message with no traceback."""

import errno
from typing import Any

STOPPED = "Stopped. The finished jobs are kept: run the same command to carry on."


class InputError(Exception):
    """A problem that the user can fix. The message names the file, the row or key, and the fix."""


class NeedsKeysError(InputError):
    """A problem that adding `keys` to the city file would probably fix. `init` adds those keys."""

    def __init__(self, message: str, keys: dict[str, Any]) -> None:
        super().__init__(message)
        self.keys = keys


def explain(error: OSError) -> str:
    """Return a message for an error of the operating system, with the fix where one is known."""
    where = f"{error.filename}: " if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"{where}there is no room on the disk. Free some space, and run again."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return (
            f"{where}the file may not be opened or changed. If it is open in Excel, a GIS or "
            "another program, close it; if it is locked, unlock it. Then run again."
        )
    return f"{where}{error.strerror or error}."
