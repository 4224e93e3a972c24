"""Finds the shift in which a peak unit, which works part of the day, would help each site most.

A *request* is one call's need for one unit, and `opens_urgent` marks the first request of each
urgent call. The *pressure* of a shift measures how many of its calls would find a unit busy.
"""

import numpy as np

from stationplan.arrays import Array
from stationplan.config.shifts import Shift
from stationplan.estimation import priors
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.units import on_duty


class PeakHours:
    """Chooses a peak unit's shift, for the whole city and for each site."""

    def __init__(self, requests: RequestStream, hours: int) -> None:
        """`hours` is the length of a peak unit's shift."""
        self.requests = requests
        self.hours = hours
        shifts = np.column_stack([np.arange(24), np.full(24, hours)])
        self._on_duty = on_duty(shifts, np.arange(24))  # (hours of the day, shifts) who is on duty
        self._hour = requests.hour.astype(int)
        self._city_calls, self._city_work = self._by_hour(np.ones(len(self._hour), dtype=bool))
        self._of_the_city = int(self._pressure(self._city_calls, self._city_work).argmax())
        self._shifts: dict[tuple[int, str], Shift] = {}

    @property
    def of_the_city(self) -> Shift:
        """The city's busiest shift: the hour at which it begins, and its length."""
        return self._of_the_city, self.hours

    def at(self, site: int, unit_type: str, first_due: Array) -> Shift:
        """Return the city's busiest shift, unless the site's own calls clearly peak at other hours.

        Args:
            site: The number of the site.
            unit_type: The type of the peak unit, or '' for any type.
            first_due: (districts,) the site of each district's nearest station today.
        """
        if (site, unit_type) not in self._shifts:
            own = first_due[self.requests.district] == site
            self._shifts[site, unit_type] = (self._begins(own, unit_type), self.hours)
        return self._shifts[site, unit_type]

    def _begins(self, own: Array, unit_type: str) -> int:
        """Return the hour at which the best shift begins, for the requests that `own` marks."""
        if unit_type:
            own &= np.isin(self.requests.unit_type, [unit_type, ""])
        calls, work = self._by_hour(own)
        # Mix a fixed number of calls with the city's pattern into the station's own calls. A
        # station with few calls then stays close to the city's pattern.
        city_weight = priors.PEAK_HOURS_CALLS / max(self._city_calls.sum(), 1)
        pressure = self._pressure(
            calls + city_weight * self._city_calls, work + city_weight * self._city_work
        )
        best = int(pressure.argmax())
        # The station's best shift must beat the city's shift by more than chance would explain.
        # Only the hours that are in one shift but not in the other can differ by chance. The
        # pressure grows with the square of the calls, so its relative error is twice that of the
        # calls.
        in_one_only = self._on_duty[:, best] != self._on_duty[:, self._of_the_city]
        calls_in_shift = max(calls @ self._on_duty[:, best], 1)
        relative_error = 2 * np.sqrt(calls @ in_one_only) / calls_in_shift
        ratio_needed = 1 + priors.OWN_PEAK_STANDARD_ERRORS * relative_error
        is_clearly_better = (
            calls.any() and pressure[best] > ratio_needed * pressure[self._of_the_city]
        )
        return best if is_clearly_better else self._of_the_city

    def _by_hour(self, chosen: Array) -> tuple[Array, Array]:
        """Return (24,) the urgent calls, and the minutes of work, of the chosen requests."""
        requests = self.requests
        calls = np.bincount(self._hour, requests.opens_urgent & chosen, 24)
        return calls, np.bincount(self._hour, requests.busy_minutes * chosen, 24)

    def _pressure(self, calls: Array, work: Array) -> Array:
        """Return the *pressure* of the shift that begins at each hour. The shape is (24,).

        The pressure is the sum, over the shift's hours, of urgent calls × workload. It is in
        proportion to the number of calls that find a unit busy.
        """
        # A job that begins late in one hour keeps its unit busy into the next. So the previous
        # hour's work counts too, with half the weight.
        return (calls * (2 * work + np.roll(work, 1))) @ self._on_duty
