import pytest
from tests.support import command, in_process


@pytest.fixture(params=["in process", pytest.param("launched", marks=pytest.mark.slow)])
def stationplan(request):
    """The command. A test that takes it runs twice: without Snakemake, and as a user starts it."""
    return in_process.stationplan if request.param == "in process" else command.stationplan
