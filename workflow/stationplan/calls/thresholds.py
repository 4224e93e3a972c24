"""Holds the thresholds at which stationplan decides that something in a log is wrong or unusual.

The tuned numbers of the forecast itself are in estimation/priors.py.

All these thresholds are our guesses. They were set so that the logs of San Francisco and London
raise no false warning, while the faults that the tests plant are found. "Evidence" is a log
likelihood ratio: an evidence of 10 means that the data is e^10 times as likely if the fault exists.
"Log time" is ln(minutes), in which a difference of 0.1 is about 10%.
"""

# The straight-line model of times (straight_lines.py), which tests coordinates
LINE_FEWEST_TRIPS = 12  # the fewest trips that are needed to fit the model, or to test a station
LINE_DEGREES = 4  # the degrees of freedom of the errors' t distribution
LINE_SCALE_PER_MEDIAN_ERROR = 1.35  # scale / median absolute error, at 4 degrees of freedom
LINE_LEAST_SCALE = 0.05  # the smallest scale of the errors, in log time
# The standard deviation, in log time, of an offset that all the trips of one station or one address
# may share.
LINE_PACE_SD = 0.12
# The range of the fitted straight-line speed, which a misplaced station could otherwise distort.
LINE_SPEEDS_KMH = (10, 100)

# A misplaced station (misplaced.py)
MISPLACED_LEAST_M = 500  # the better starting point must be farther than this from the station
# A station is not tested if its trips follow the map times more closely than this. The measure is
# the median absolute deviation in log time.
MISPLACED_LEAST_ERROR = 0.08
MISPLACED_EVIDENCE = 10  # the evidence needed; chance gives this to one station in thousands
# The evidence needed for each trip as well, since many trips expose any flaw of the simple model.
MISPLACED_EVIDENCE_A_TRIP = 0.1

# A default point, which a dispatch system gives to calls that it could not locate
# (default_points.py)
POINT_FEWEST_CALLS = 10  # a point is tested only if it has at least this many timed calls
POINT_LEAST_SHARE = 0.005  # and at least this share of all the timed calls
POINT_EVIDENCE = 10  # the evidence needed to treat the point as a default point
POINT_EVIDENCE_A_CALL = 0.1  # the evidence needed for each call at the point as well
POINT_NEAR_STATIONS = 3  # any of this many nearest stations may be the quickest by road
POINT_DECISIVE_SHARE = 0.1  # a point with this share of the calls gets a warning even if it is real

# A station that opened or closed during the log (history.py)
DATE_EVIDENCE = 15  # the evidence needed that the station's share of the calls changed
DATE_QUIET_SHARE = 0.1  # below this fraction of its usual share of calls, a station is not working
DATE_FEWEST_DAYS = 3  # the station must have been quiet for at least this many days
DATE_FEWEST_CALLS = 20  # the log needs this many rows with a station, and one station half as many
DATE_STRAY_SHARE = 0.02  # this share of a station's calls may be mistakes in the log

# Counting a station's units from its overlapping jobs (fleet.py). One more unit is counted if the
# number of overlaps that need the unit reaches all of the first three thresholds.
UNIT_FEWEST_OVERLAPS = 3  # a number of jobs
UNIT_LEAST_SHARE = 0.005  # a share of the station's jobs
UNIT_LEAST_OF_EXPECTED = 0.4  # a share of the overlaps that one more unit would cause
# A station has no unit of a type if its jobs of that type are below this share of the mean
# station's. Those jobs were done by a visiting unit.
UNIT_STAND_IN_SHARE = 0.03

# Matching a unit to the station with the same number, such as E38 to S38 (fleet.py)
HOME_NEARER_STATIONS = 2  # the match fails if more stations are nearer to the unit's median call

# A type of unit that waits at changing points around the city, and not at stations (unit_types.py)
ROAMING_FEWEST_TRIPS = 50  # a type is tested only if it has at least this many trips
ROAMING_FEWEST_A_UNIT = 5  # a unit with fewer trips is left out of the test
# A type roams only if its calls lie over this many times as far from the unit's home as from the
# nearest station, comparing the medians.
ROAMING_FARTHER = 1.5
# The rank correlation of time with distance from home must also be below this.
ROAMING_MOST_CORRELATION = 0.35

# Calls that units of no listed station reached first, as shares of the timed calls (cleaning.py)
MUTUAL_AID_ALARM_SHARE = 0.1  # from this share on, the warning is a major warning
# Above this share, the unknown names are assumed to be misspellings, and not mutual aid, provided
# that some listed station has no calls.
MUTUAL_AID_MOST_SHARE = 0.5

# A call that waited for a unit (idle_times.py, hidden_queue.py and waits.py). A call may have
# waited if its unit was sent within a short window after clearing its last job.
SHORTEST_WINDOW_MINUTES = 2  # the shortest such window
LONGEST_WINDOW_MINUTES = 10  # the longest such window
PEAK_TIMES_USUAL = 3  # a minute of idle time with this many times the usual calls is in the window
# Waits are inferred only if the calls in the window exceed twice the number that chance explains,
# by this many standard errors.
QUEUE_STANDARD_ERRORS = 2
QUEUE_ALARM_SHARE = 0.05  # inferring waits for this share of the calls raises a major warning
WAY_HOME_MINUTES = 30  # for this long after its last job, an ambulance may still be on the road
