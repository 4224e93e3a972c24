"""Hands a job over to the warm process (warm.py), if the run has one.

The warm process has imported the libraries already, so a job starts sooner there. This module
imports very little, so that the handover is quick.
"""

import json
import os
import socket
import sys

COMMAND = "STATIONPLAN_COMMAND"  # holds the id of the process that started Snakemake
ADDRESS = "STATIONPLAN_WARM"  # holds the path of the warm process's socket


def hand_over() -> None:
    """Have the warm process run this script, and exit with the script's exit code.

    The function returns only if there is no warm process. The script must then run in this process.
    """
    address = os.environ.pop(ADDRESS, None)
    if not address:
        return
    request = {"argv": sys.argv, "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    request["encoding"] = sys.stderr.encoding
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            # Send our stdout, our stderr and the request. One byte comes back when the job starts,
            # and a second byte gives its exit code.
            connection.connect(address)
            socket.send_fds(connection, [b"."], [1, 2])
            connection.sendall(json.dumps(request).encode() + b"\n")
            if not connection.recv(1):
                return
        except OSError:  # the warm process ended before it began the job
            return
        code = connection.recv(1)
    os._exit(code[0] if code else 1)  # no exit code means that the job was killed
