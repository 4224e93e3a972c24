"""Twelve kinds of service. A place is (x, y), where the town runs from 0 to 1 each way."""

from dataclasses import dataclass, field, replace

# Where the calls are: (x, y, radius, height).
URBAN = ((0.45, 0.5, 0.13, 1), (0.75, 0.75, 0.09, 0.35), (0.2, 0.25, 0.1, 0.3),
         (0.8, 0.2, 0.08, 0.22))  # fmt: skip
RURAL = ((0.4, 0.45, 0.04, 1), (0.8, 0.8, 0.03, 0.4), (0.15, 0.8, 0.03, 0.3),
         (0.8, 0.2, 0.03, 0.4), (0.2, 0.15, 0.03, 0.2))  # fmt: skip


@dataclass(frozen=True)
class Profile:
    calls: int  # in the log
    minutes: float  # the standard
    # (x, y, units). E is an engine, L a ladder, M an ambulance, D an ambulance for the day.
    stations: tuple
    centres: tuple = URBAN
    background: float = 0.08  # calls everywhere, as a share of the height of the main centre
    days: int = 365
    start: str = "2024-01-01"
    measure: str = "response"
    block_m: float = 350
    grid_m: float = 400
    kmh: tuple = (55, 42, 28)  # on primary, secondary and residential streets
    jam: float = 0.25  # by which the centre is slower
    slow_half: float = 0  # by which the half of the town that lies beyond the river is slower
    rush: float = 0.15  # by which the rush hours are slower
    scatter: float = 0.22  # of a trip's time
    urgent: float = 0.6
    large: float = 0  # the share of urgent fires to which three units go
    carried: float = 0  # the share of patients who are taken to hospital
    scene_minutes: float = 20
    handover_minutes: float = 25
    hospitals: tuple = ()
    turnout: float = 1.2
    volunteers: dict = field(default_factory=dict)  # the turnouts of some stations, by position
    tracks_units: bool = False  # the dispatcher knows where a unit is on the road
    away: float = 0.04  # the chance that an idle unit is not available
    reserve: int = 0  # the units that are kept back for urgent calls
    shared_crews: bool = False  # one crew staffs all the vehicles of a station
    medical: float = 0  # the share of calls for an ambulance, where crews are shared
    neighbours: tuple = ()  # the places of their stations
    neighbour_lead: float = 99  # the minutes by which a neighbour must be quicker to be asked
    move_ups: bool = False
    winter_calls: float = 0  # by which there are more calls in winter
    winter_handover: float = 0  # by which handovers take longer in winter
    resort: tuple = ()  # a centre of calls in summer
    whole_minutes: bool = False
    logs_cleared: bool = True
    unplaced: float = 0.015
    unplaced_if_remote: float = 0

    def in_another_layout(self, random):
        """Return the service with its stations shifted, in a town that is turned or mirrored."""
        swapped, mirrored_x, mirrored_y = random.random(3) < 0.5

        def turned(place):
            x, y, *rest = place
            if swapped:
                x, y = y, x
            return (1 - x if mirrored_x else x, 1 - y if mirrored_y else y, *rest)

        shifts = random.uniform(-0.07, 0.07, (len(self.stations), 2))
        stations = [
            (x + east, y + north, units)
            for (x, y, units), (east, north) in zip(self.stations, shifts, strict=True)
        ]
        return replace(
            self,
            stations=tuple(map(turned, stations)),
            centres=tuple(map(turned, self.centres)),
            hospitals=tuple(map(turned, self.hospitals)),
            neighbours=tuple(map(turned, self.neighbours)),
            resort=self.resort and turned(self.resort),
        )


# fmt: off
PROFILES = {
    "urban_fire": Profile(
        calls=12000, minutes=6, large=0.12,
        stations=((0.45, 0.5, "EL"), (0.25, 0.3, "E"), (0.65, 0.6, "E"), (0.3, 0.72, "E"),
                  (0.62, 0.3, "EL")),
    ),
    "rural_fire": Profile(
        calls=2000, days=730, minutes=12, block_m=1000, grid_m=1000, kmh=(78, 62, 45), jam=0.1,
        rush=0.03, centres=RURAL, background=0.012, large=0.35, scene_minutes=40, urgent=0.8,
        stations=((0.4, 0.45, "EE"), (0.78, 0.78, "E"), (0.15, 0.8, "E"), (0.3, 0.15, "E")),
        turnout=1.5, volunteers={1: 5, 2: 5.5, 3: 4.5}, neighbours=((1, 0.3), (0.55, 1)),
        neighbour_lead=4,
    ),
    "urban_ems": Profile(
        calls=15000, days=240, minutes=9, measure="call", block_m=450, tracks_units=True,
        urgent=0.45, carried=0.68, handover_minutes=32, reserve=1, turnout=1,
        hospitals=((0.5, 0.45), (0.75, 0.7)),
        stations=((0.45, 0.5, "MMD"), (0.25, 0.3, "MM"), (0.65, 0.62, "MM"), (0.3, 0.72, "M"),
                  (0.62, 0.3, "MD")),
    ),
    "rural_ems": Profile(
        calls=3500, minutes=15, block_m=1200, grid_m=1200, kmh=(85, 68, 48), jam=0.1, rush=0.03,
        tracks_units=True, centres=RURAL, background=0.012, carried=0.7, turnout=1.8,
        hospitals=((0.42, 0.47),), neighbours=((1, 0.3),), neighbour_lead=12,
        stations=((0.4, 0.45, "MM"), (0.78, 0.78, "M"), (0.15, 0.8, "M")),
    ),
    "cross_staffed": Profile(
        calls=6000, minutes=7, block_m=400, shared_crews=True, medical=0.75, carried=0.65,
        large=0.3, hospitals=((0.5, 0.45),), turnout=1.4, neighbours=((0, 0.8),), neighbour_lead=10,
        stations=((0.45, 0.5, "EM"), (0.25, 0.3, "EM"), (0.7, 0.68, "EM"), (0.62, 0.3, "EM")),
    ),
    "resort_ems": Profile(
        calls=6000, minutes=10, block_m=700, grid_m=700, kmh=(70, 55, 36), tracks_units=True,
        centres=RURAL[:3], background=0.015, carried=0.6, start="2023-09-01",
        resort=(0.85, 0.2, 0.06, 1.1), hospitals=((0.42, 0.47),),
        stations=((0.4, 0.45, "MM"), (0.78, 0.78, "M"), (0.15, 0.8, "M"), (0.62, 0.3, "M")),
    ),
    "slow_city_fire": Profile(
        calls=2500, days=730, minutes=12, block_m=500, grid_m=500, kmh=(34, 26, 15), jam=0.4,
        rush=0.5, scatter=0.35, large=0.2, scene_minutes=60, urgent=1, turnout=2,
        whole_minutes=True, logs_cleared=False, away=0.12, unplaced=0.06, winter_calls=0.35,
        stations=((0.45, 0.5, "EE"), (0.25, 0.3, "E"), (0.62, 0.62, "E")),
    ),
    "winter_ems": Profile(
        calls=15000, minutes=10, measure="call", block_m=500, grid_m=500, tracks_units=True,
        urgent=0.5, carried=0.65, handover_minutes=28, winter_handover=0.9, winter_calls=0.1,
        reserve=1, turnout=1, start="2023-04-01", hospitals=((0.5, 0.45),),
        stations=((0.45, 0.5, "MM"), (0.25, 0.3, "M"), (0.65, 0.62, "MM"), (0.3, 0.72, "M"),
                  (0.62, 0.3, "MD")),
    ),
    "moveup_ems": Profile(
        calls=9000, minutes=9, block_m=600, grid_m=600, kmh=(62, 48, 32), tracks_units=True,
        move_ups=True, carried=0.68, hospitals=((0.5, 0.45),),
        stations=((0.45, 0.5, "M"), (0.72, 0.72, "M"), (0.25, 0.3, "M"), (0.3, 0.72, "M"),
                  (0.68, 0.28, "M")),
    ),
    "county_fire": Profile(
        calls=4000, minutes=8, block_m=650, grid_m=650, kmh=(70, 55, 36), jam=0.15, centres=RURAL,
        background=0.02, large=0.2, unplaced=0.02, unplaced_if_remote=0.15,
        neighbours=((1, 0.3),), neighbour_lead=1,
        stations=((0.4, 0.45, "EE"), (0.78, 0.78, "E"), (0.15, 0.8, "E"), (0.5, 0.15, "E")),
    ),
}
# fmt: on
PROFILES["moveup_off"] = replace(PROFILES["moveup_ems"], move_ups=False)
PROFILES["slow_half"] = replace(
    PROFILES["urban_fire"],
    calls=4000,
    slow_half=0.7,
    stations=((0.45, 0.5, "EL"), (0.25, 0.3, "E"), (0.3, 0.72, "E")),
)
