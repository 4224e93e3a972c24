"""Holds every tuned number of the forecast and the advice, and says where each number came from.

Two kinds of number are elsewhere. A number that only sets how finely something is computed is
beside its code. The thresholds for finding faults in a log are in calls/thresholds.py.

How to read the names and comments:

- "Our guess" and "our choice" mean that no data set the number.
- "Log time" is ln(minutes). A difference of 0.1 in log time is about 10%.
- `_SD` is the standard deviation of a normal prior, in log time unless the name gives another unit.
  `_SD_OF_SHARE` is in shares (0.01 is one point), and `_SD_OF_RATIO` is relative to the quantity.
- A "prior" is what a fit assumes before it has seen any data.
- A "scale" is the spread of a t distribution, much like a standard deviation.
- A "pace" is a factor on travel times: 1.1 means 10% slower.
- "Weight of the prior, in calls" is n in `shrink_to_mean`: with n calls of its own, an estimate
  lies halfway between its own value and the prior.
"""

# --- A town with no log (simulation/reference.py). From the logs of San Francisco, the City of
# London and inner London; see docs/method/evidence.md.

REFERENCE_SERVICES = 3  # the number of those logs
REFERENCE_DELAY_MINUTES = 1.2  # the fixed time for setting off, parking and finding the door
# The smallest and the largest factor in those logs, in: real time = factor × (map time + delay).
REFERENCE_FACTORS = (0.53, 1.14)
# The errors in log time: the scale of quick trips, the scale of slow trips, the degrees of freedom.
REFERENCE_SHAPE = (0.18, 0.31, 6)

# The interval of a fit to published figures is the range over some alternative fits. Each
# alternative multiplies or divides one part of the fit by one of these numbers. They were set so
# that the interval contains the true share of each of those three logs.
OTHER_WIDTH = 1.2  # on the spread of the times
OTHER_WIDTH_OF_THREE_FIGURES = 1.1  # on the spread, if three or more figures are known
OTHER_DELAY = 2  # on the fixed delay
OTHER_FACTOR = 1.03  # on all times

# How many times as long as the map suggests responses may take, in slower.csv and in the
# uncalibrated estimates. docs/method/evidence.md has the sources.
SLOWER_FACTORS = (1, 2, 4)
# The share of badly delayed calls in the alternative with a long tail. It gives the ratio of the
# mean time to the median time in central Brussels.
LONG_TAIL_DELAYED_SHARE = 0.15

# Our guesses. A width is a factor on the spread of REFERENCE_SHAPE.
NARROWEST_WIDTH = 0.6  # the narrowest alternative, if one figure alone says nothing of the spread
WIDEST_WIDTH = 1.6  # figures that need a wider spread are explained by badly delayed calls
# How many times as long a badly delayed call takes: the likeliest value, and an alternative. The
# first was set on generated tails, which ranged from a few very late calls to many slightly late
# calls.
BAD_DELAY_FACTORS = (7, 3.5)
# What published figures do not reveal, which widens the interval of a gain. These three were set
# on simulated services.
UNKNOWN_BUSY_SHARE = 0.45  # the share of the time that a busy service's units are on jobs
UNKNOWN_SITE_SD = 0.08  # how much the trips from one site may differ from other sites' trips
UNKNOWN_GAIN_SD_OF_RATIO = 0.2  # the error in the districts' total gain, and in their total loss

# Our guesses.
# A figure that is off by this factor is refused, as being in seconds or hours.
WRONG_TIME_UNIT_FACTOR = 15
UNUSUAL_FACTOR = 1.4  # a fitted factor this many times beyond REFERENCE_FACTORS gets a warning
FIGURES_APART = 0.08  # a figure and its forecast disagree if they differ by more, in log time
GIVEN_SPREAD_FACTOR = 1.5  # the interval allows the true `spread` to differ by this factor

# --- Road speeds (estimation/speeds/). Our guesses; a few hundred trips outweigh them.

PACE_SD = 0.3  # how far the times of all roads together may be from the assumed speeds
ROAD_GROUP_SD = 0.2  # how far one group of road classes may differ from the other groups
MOST_ROAD_GROUP = 0.7  # the limit on that difference, in log time
DELAY_SD_MINUTES = 0.75  # how far the fixed delay of every trip may be from the assumed delay
STATION_DELAY_SD_MINUTES = 1.5  # how far one station's delay may differ from the others'
TRIPS_A_TERM = 15  # each fitted term needs this many trips
# More trips than this do not weaken the priors further, since a flaw in the map does not average
# out, however many trips pass it.
MOST_TRIPS_OF_EVIDENCE = 2000
# No fit raises a group's mean speed above this, unless its assumed speed is already close to it.
FASTEST_STREET_KMH = 90
SPEED_DEGREES = 3  # the degrees of freedom of the errors' t distribution
ROUTE_SD = 0.08  # the error of one route on the map, which all the trips on that route share
# Long trips are quick for their length. The fit of local speeds allows for that with a term whose
# standard deviation is sqrt(BEND_SECONDS × the seconds of driving).
BEND_SECONDS = 120
FLOOR_SECONDS = 5  # added to every time, so that a very short trip has no huge error in log time
# Local speeds (local_speeds.py). The fit takes the likeliest pair from the next two lists.
LOCAL_SDS = (0.06, 0.12, 0.25, 0.5)  # how much the cells' factors vary
LOCAL_RANGES = (0.1, 0.4)  # the distance over which cells are alike, as a share of the town's width
LOCAL_EVIDENCE = 3  # unless local speeds raise the log likelihood by this, all cells are alike
MOST_LOCAL = 1.2  # the limit on a cell's factor, in log time
LEAST_SPEED_GAIN = 0.05  # speeds from a table of trips must cut the median error by this share

# --- The distribution of times (simulation/empirical.py). Our guesses, except USUAL_FORTNIGHT_SD.

TIME_DEGREES = 4  # the degrees of freedom of the errors, while slopes and periods are fitted
USUAL_SPREAD = 0.3  # the prior's scale of the errors, in log time
USUAL_SPREAD_CALLS = 5  # the weight of that prior, in calls
SLOPE_SD = 0.15  # the prior of `Empirical.slope`, around 0
SCALE_SLOPE_SD = 0.15  # the prior of `Empirical.scale_slope`, around 0
SLOPE_RANGE = (-0.8, 1)  # the limits on `slope`
SCALE_SLOPE_RANGE = (-0.7, 0.7)  # the limits on `scale_slope`
LEAST_SCALE = 0.02  # the smallest scale of the errors that a fit may use, in log time
USUAL_FORTNIGHT_SD = 0.035  # how much two-week periods differ; measured in inner London's log
USUAL_FORTNIGHTS = 4  # the weight of that prior, in two-week periods

# --- Periods of the day (periods.py). Our guesses.

PERIOD_PACE_SD = 0.1  # how much a period's travel times may differ from the whole day's
PERIOD_TURNOUT_SD_MINUTES = 0.4  # how much its fixed time may differ, if times include turnout
PERIOD_DELAY_SD_MINUTES = 0.1  # how much its fixed time may differ, if times exclude turnout
PERIOD_LEAST_SCALE = 0.05  # the smallest scale of the errors in this fit, in log time

# --- Turnout (turnout.py and inheritance.py). Our guesses.

ASSUMED_TURNOUT_MINUTES = 1  # used if no input gives a turnout
# The weight of the city's median turnout, in calls, against the median of one station, one period
# of the day or one type of unit.
STATION_TURNOUT_CALLS = 5
PERIOD_TURNOUT_CALLS = 5
TYPE_TURNOUT_CALLS = 10
ENOUGH_TURNOUT_CALLS = 100  # the cap on one station's weight in the typical station's turnout
SAME_CREW_M = 500  # a site this near a station inherits its turnout and its time out of service
NEW_CREW_M = 1500  # a site this far from every station inherits nothing

# --- Units that are out of service (unavailability.py), and jobs of unknown length. Our guesses.

MOST_OUT_OF_SERVICE = 0.9  # the cap on a unit's chance of being out of service
ODD_OUT_OF_SERVICE = 0.3  # a higher chance is more than training explains, and gets a warning
LEAST_STATION_SD_OF_SHARE = 0.03  # stations are assumed to differ in that chance by at least this
PERIOD_SD_OF_RATIO = 0.5  # how much that chance may differ between periods of the day
ENOUGH_STATION_CALLS = 200  # the cap on one station's weight in the city's chance
FEWEST_CALLS_WITH_A_CHOICE = 10  # with fewer usable calls, no unit is treated as out of service
USUAL_TIE_MINUTES = 1  # the mean of the exponential prior of `Unavailability.tie_minutes`
# A call is usable only if its nearest station beats the next by this multiple of `tie_minutes`.
CLEAR_LEAD = 0.8
USUAL_BUSY_MINUTES = 30  # the prior's median for the mean length of a job
BUSY_SD = 0.8  # the standard deviation of that prior
# The weight, in calls, of the prior that a trip to a waiting call takes as long as any other trip.
AFTER_WAIT_CALLS = 20
CALLS_IN_EVERY_HOUR = 5  # added to each hour's count of calls, so that no hour of a short log has 0

# --- An ambulance's job, generated from stated means (hospital_trips.py). Our guesses.

LEG_SHAPE = 3  # the shape of the gamma distributions of the time on scene and of the handover
# The trip to a call, as the hypercube model assumes it. The simulation uses each unit's own trip.
USUAL_WAY_MINUTES = 7

# --- Areas: groups of districts, each with its own hours and kinds of call (areas.py). Our guesses.

FEWEST_CALLS_AN_AREA = 80
MOST_AREAS = 48

# --- Mutual aid and types of unit. Our guesses.

# A district's share of mutual aid is measured on its nearest calls: the fewest and the most used.
CALLS_FOR_AID_SHARE = (20, 200)
CALLS_FOR_AID_MINUTES = 9  # its time of mutual aid is the median of this many nearest aided calls
# A type may answer any call if the share of calls that it misses is this much higher when its
# nearest unit is busy than when that unit is idle (call_kinds.py).
LEFT_OUT_WHEN_BUSY = 0.25
FEWEST_OF_A_TYPE = 30  # the fewest calls from which a group, such as a type, gets its own estimate
# The correlation between the errors of two units' trips to one call.
CORRELATION_CALLS = 30  # the weight of the prior of 0, in calls; also the fewest calls for a fit
MOST_CORRELATION = 0.8

# --- Allowances in the intervals for what the model leaves out (attainment.py). Our guesses.

NEW_SITE_SD = 0.04  # how much a new site's exit and streets may differ from the map
NEW_SITE_SD_OF_LOCAL = 0.35  # a further part: this share of the spread of the local speeds
GAIN_SD_OF_RATIO = 0.05  # the relative error of any gain in first arrivals
FORCE_GAIN_SD_OF_RATIO = 0.15  # the relative error of any gain for a whole force
# The relative error of the gain from less busy units, if the length of jobs had to be inferred.
INFERRED_BUSY_SD_OF_RATIO = 0.3
# The error of a gain, relative to the share of calls that no longer wait. It allows for units that
# are sent while they are on their way home.
ON_THE_ROAD_SD_OF_RATIO = 0.1
# The error that remains in a share of 50% however long the log is. It comes from mistakes in the
# log, and from dispatch rules that the simulation lacks. It was set on simulated services, whose
# forecasts were off by this much beyond chance.
MODEL_SD_OF_SHARE = 0.008
FORCE_SD_OF_SHARE = 0.015  # that error for a whole force, as when some units are sent later

# --- The warnings of the check on held-out calls. Our choices.

# A group of calls, such as one station's, gets a warning only if it passes the next three tests.
FALSE_ALARMS = 0.02  # the chance that any group of one scope gets a warning by chance alone
NOTICED_MISS = 0.05  # the least difference between the expected and the observed share
FEWEST_CALLS_OF_A_MISS = 20
# The warning that the times bear no relation to distance needs this many calls, and a rank
# correlation between real time and map time that is clearly below the second number.
FEWEST_CALLS_FOR_DISTANCE = 100
LEAST_DISTANCE_CORRELATION = 0.15

# --- The problems with a log that withhold the advice (doubts.py). Our choices. Misses and shares
# are shares of all calls.

# The check must miss by at least this, or today's forecast by this much more than its interval.
DOUBTED_MISS = 0.03
DOUBTED_STANDARD_ERRORS = 2.6  # the check must also miss by this; chance does so in 1 log of 100
# The next three numbers test whether the calls that lie in no district differ from the others.
DOUBTED_BY_CHANCE = 0.002  # the significance level of the test
DOUBTED_UNPLACED_SHIFT = 0.02  # leaving those calls out moves the share in time by this much
DOUBTED_UNPLACED_SHARE = 0.05  # or this share of calls is missing unevenly among the stations
CALLS_DUE_IN_AN_AREA = 20  # a first-due area with no calls is a problem if this many were expected
BEYOND_THE_CALLS_M = 1000  # a station this far outside the calls' convex hull is a problem too
# An empty first-due area is ignored if it has under this share of the mean area's districts. It may
# be a lake, or the edge of the study.
LEAST_AREA_OF_USUAL = 0.2

# --- Finding move-ups (move_ups.py). Our choices.

# A trip is tested if the map time from the empty station is below this share of the map time from
# the unit's own station.
COVER_MOST_RATIO = 0.7
# A station counts as covered if the number of too quick trips exceeds chance by both of these.
COVER_STANDARD_ERRORS = 4
COVER_LEAST_SHARE_OF_TRIPS = 0.1  # a share of the tested trips to that station's area
# The excess trips of all covered stations must be this share of all trips. It is low, since the
# fitted speeds hide many such trips.
COVER_LEAST_SHARE_OF_CALLS = 0.003

# --- Seasons (seasons.py). Our choices.

YEAR_DAYS = 350  # a log that spans this many days includes every season
SEASON_WAVES = 3  # the number of sine waves: with periods of a year, half a year and a third
SEASON_STANDARD_ERRORS = 2  # the margin for deciding that a change lasts, or that it does not
SEASON_LEAST_EXPLAINED = 1 / 3  # the later days' own workload must explain this share of the miss

# --- Advice (planning/). Our choices. Gains are shares of all demand.

GROWTH = 1.2  # the advice is tested again with this many times as many calls
STILL_HOLDS = 0.9  # advice holds under another assumption if it keeps this share of the best gain
# A peak unit works its station's own busiest shift only if that shift beats the city's busiest
# shift by this many standard errors.
OWN_PEAK_STANDARD_ERRORS = 2
PEAK_HOURS_CALLS = 100  # the weight of the city's hours in that comparison, in calls
QUICKER_TURNOUT_MINUTES = 0.5  # the saving that the option of a quicker turnout assumes
LEAST_GAIN = 1e-5  # a step with a smaller gain is not listed or pursued
NEAR_COPY = 0.7  # a site is not listed if the sites already listed give this share of its gain
AS_GOOD = 0.9  # a step is marked as good as the best if it has this share of its gain for the cost
# To compare spending plans of slightly different cost, each further unit of money is assumed to
# buy this share of the mean gain that money has bought so far.
LATER_MONEY = 0.6
DEARER_PACKAGE_GAIN = 2e-4  # a dearer spending plan must beat a cheaper plan by this much
NEW_SITE_GAIN = 1e-4  # a placement of the fleet must gain this much for each new site
MOVED_UNIT_GAIN = 5e-4  # and this much for each unit that it moves
