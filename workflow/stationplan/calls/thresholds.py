"""How much evidence it takes to doubt a log. The forecast's numbers are in estimation/priors.py.

All are our guesses, set so that the logs of San Francisco and London raise no false alarm, and the
made-up faults of the tests are found. Evidence is in log likelihood.
"""

# The straight-line model of times, by which places are judged
LINE_FEWEST_TRIPS = 12
LINE_DEGREES = 4  # of freedom of its errors
LINE_SCALE_PER_MEDIAN_ERROR = 1.35  # exact for those degrees
LINE_LEAST_SCALE = 0.05  # in log time
LINE_PACE_SD = 0.12  # by which all of one station's or one place's trips may be slower or quicker
LINE_SPEEDS_KMH = (10, 100)  # as the crow flies, whatever a misplaced station suggests

# A station that is misplaced
MISPLACED_LEAST_M = 500
MISPLACED_LEAST_ERROR = 0.08  # in log time; trips that follow the map more nearly began at home
MISPLACED_EVIDENCE = 10  # chance alone gives one station in thousands so much
MISPLACED_EVIDENCE_A_TRIP = 0.1  # since many trips show up any flaw of a straight line

# A default point, which a dispatch system gives to the calls that it could not place
POINT_FEWEST_CALLS = 10
POINT_LEAST_SHARE = 0.005  # of the timed calls
POINT_EVIDENCE = 10
POINT_EVIDENCE_A_CALL = 0.1
POINT_NEAR_STATIONS = 3  # of which any may be the quickest by road
POINT_DECISIVE_SHARE = 0.1  # with which even a real place is named

# A station that opened or closed during the log
DATE_EVIDENCE = 15
DATE_QUIET_SHARE = 0.1  # of its usual calls, below which a station is not at work
DATE_FEWEST_DAYS = 3
DATE_FEWEST_CALLS = 20
DATE_STRAY_SHARE = 0.02  # of its calls, that may be slips

# One more unit at a station, as its overlapping jobs show
UNIT_FEWEST_OVERLAPS = 3
UNIT_LEAST_SHARE = 0.005  # of the station's jobs
UNIT_LEAST_OF_EXPECTED = 0.4  # of the overlaps that one more unit would cause
UNIT_STAND_IN_SHARE = 0.03  # of a usual station's jobs, below which a unit only stood in

# A unit that has a station's number
HOME_NEARER_STATIONS = 2  # to its usual call; with more, it is not of that station

# A type of unit that is posted about the city
ROAMING_FEWEST_TRIPS = 50
ROAMING_FEWEST_A_UNIT = 5
ROAMING_FARTHER = 1.5  # times as far as the nearest station, at which its calls lie as a rule
ROAMING_MOST_CORRELATION = 0.35  # of time with distance from home

# Units of no listed station, as shares of the timed calls
MUTUAL_AID_ALARM_SHARE = 0.1
MUTUAL_AID_MOST_SHARE = 0.5  # more is a matter of spelling, if a listed station has no call

# A call that waited for a unit
STRAIGHT_ON_MINUTES = 2  # from the end of that unit's last job to its dispatch; or more, up to:
MOST_STRAIGHT_ON_MINUTES = 10
HEAP_TIMES_USUAL = 3  # as many calls as usual, in a minute in which waiting calls are sent
QUEUE_STANDARD_ERRORS = 2  # by which such calls must be over twice as many as chance explains
QUEUE_ALARM_SHARE = 0.05  # of the calls, whose waits are inferred
WAY_HOME_MINUTES = 30  # after its last job, within which an ambulance may still be on the road
