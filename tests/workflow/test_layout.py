"""What a maintainer is promised about the layout of the code and of its tests."""

import re
from collections import Counter

from stationplan.installation import bundle

LIBRARY = bundle() / "workflow" / "stationplan"


def test_each_package_has_a_folder_of_tests():
    packages = {path.parent.name for path in LIBRARY.glob("*/__init__.py")}
    tested = {path.parent.name for path in (bundle() / "tests").glob("*/test_*.py")}
    assert len(packages) > 10 and packages - tested == set()


def test_no_two_classes_have_the_same_name():
    source = "\n".join(path.read_text(encoding="utf-8") for path in LIBRARY.rglob("*.py"))
    counts = Counter(re.findall(r"^class (\w+)", source, re.M))
    assert len(counts) > 100 and [name for name, count in counts.items() if count > 1] == []
