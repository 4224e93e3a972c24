"""Set the cities of a results folder side by side."""

import sys
from pathlib import Path

from stationplan.runner.handover import hand_over

hand_over()

from stationplan.runner.index import update_index  # noqa: E402

update_index(Path(sys.argv[1]), asked_for=True)
