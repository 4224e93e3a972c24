"""The waits that are inferred from a log with no times of receipt, against the true waits."""

import pytest
from tests.support.service import Service, Stream, Unit

from stationplan.calls.hidden_queue import inferred_wait_minutes
from stationplan.calls.idle_times import minutes_idle


@pytest.mark.parametrize(("units", "rate"), [(1, 0.8), (2, 2), (4, 5), (9, 2)])
def test_inferred_waits_are_like_the_true_ones(units, rate):
    service = Service({f"E{n}": Unit("A", (4, 4)) for n in range(units)}, [Stream(rate)])
    log = service.log(5000 / 24 / rate, seed=units)
    rows = log.assign(sent=60 * log.dispatched, busy_minutes=log.cleared - log.dispatched, sender=0)
    inferred = inferred_wait_minutes(rows, minutes_idle(rows))
    true = (log.dispatched - log.received).to_numpy()
    assert (inferred > 0).mean() == pytest.approx((true > 0).mean(), abs=0.02)
    assert inferred.mean() == pytest.approx(true.mean(), rel=0.15, abs=0.01)


def test_a_queue_is_found_if_dispatch_is_slow_and_the_log_names_only_stations():
    log = Service({"E1": Unit("A", (4, 4))}, [Stream(0.8)]).log(200)
    waited = log.dispatched > log.received
    # Each unit is logged as clear 3 minutes before it can be sent again.
    busy_minutes = log.cleared - log.dispatched - 3
    rows = log.assign(sent=60 * log.dispatched, busy_minutes=busy_minutes, sender=0, unit="")
    inferred = inferred_wait_minutes(rows, minutes_idle(rows))
    assert (inferred > 0).mean() == pytest.approx(waited.mean(), abs=0.03)
