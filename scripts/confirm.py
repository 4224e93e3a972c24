"""Confirm that an optional result file exists. If it does not, fail and say why."""

import sys
from pathlib import Path

from stationplan.logs import FAILED, log, log_to

_, file, log_file = sys.argv[1:]
if not Path(file).exists():
    log_to(Path(log_file))
    fix = (
        "docs/reference/results.md says which cities have this file. A large study may need "
        "`exports: all`."
    )
    log.info("%s%s is not made for this city. %s", FAILED, file, fix)
    sys.exit(1)
