"""Hands a job to the run's warm process (warm.py), where there is one. Imports next to nothing."""

import json
import os
import socket
import sys

COMMAND = "STATIONPLAN_COMMAND"  # the process that started Snakemake, by its id
ADDRESS = "STATIONPLAN_WARM"


def hand_over() -> None:
    """Have this script run there, and exit as it does. Return if it must run here."""
    address = os.environ.pop(ADDRESS, None)
    if not address:
        return
    request = {"argv": sys.argv, "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    request["encoding"] = sys.stderr.encoding
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
            socket.send_fds(line, [b"."], [1, 2])
            line.sendall(json.dumps(request).encode() + b"\n")
            if not line.recv(1):
                return
        except OSError:  # it has gone, and had not begun
            return
        code = line.recv(1)
    os._exit(code[0] if code else 1)  # with no code, it was killed
