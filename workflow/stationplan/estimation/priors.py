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
LONG_TAIL_DELAYED_SHARE = (
    0.15  # of the calls; gives the ratio of central Brussels's mean to its median
)
# Our guesses.
NARROWEST_WIDTH = 0.6  # of the alternatives, where one figure tells nothing of the scatter
WIDEST_WIDTH = 1.6  # beyond which figures are explained by a tail, and not by the scatter of all
# How many times as long a call takes that is held up: the likeliest, and another that may be true.
# The first was set on made-up tails, between a few very late calls and many that are less so.
BAD_DELAY_FACTORS = (7, 3.5)
# What a published figure does not tell, in the range of a gain. Set on simulated services.
UNKNOWN_BUSY_SHARE = 0.45  # of the time, for which the units of a busy service are out on calls
UNKNOWN_SITE_SD = 0.08  # by which the trips from any one site may be slower than the others
UNKNOWN_GAIN_SD_OF_RATIO = 0.2  # of what some districts gain, and of what others lose
WRONG_TIME_UNIT_FACTOR = (
    15  # a figure that is so many times too long, or too short, is in another unit
)
UNUSUAL_FACTOR = 1.4  # times beyond REFERENCE_FACTORS, at which it is warned of
FIGURES_APART = 0.08  # in log time, at which a figure and its forecast disagree
GIVEN_SPREAD_FACTOR = 1.5  # a `spread` that is given may well be so many times smaller or larger

# --- Road speeds. Our guesses; a few hundred trips outweigh them.
PACE_SD = 0.3  # of all roads, about the assumed speeds
ROAD_GROUP_SD = 0.2  # of a group of roads, about the others
MOST_ROAD_GROUP = 0.7  # in log time
DELAY_SD_MINUTES = 0.75
STATION_DELAY_SD_MINUTES = 1.5
TRIPS_A_TERM = 15
MOST_TRIPS_OF_EVIDENCE = 2000  # a flaw in the map does not average out, however many pass it
FASTEST_STREET_KMH = 90  # on average over a group, unless it is nearly as fast already
SPEED_DEGREES = 3  # of freedom of the errors
ROUTE_SD = 0.08  # a route's own flaw, which all the trips that take it share
BEND_SECONDS = 120  # the prior of a term in the root of the driving time
FLOOR_SECONDS = 5  # added to every time, so that a trip of a second has no vast error in log time
LOCAL_SDS = (0.06, 0.12, 0.25, 0.5)  # of the cells' factors, among which the trips choose
LOCAL_RANGES = (0.1, 0.4)  # over which cells are alike, as a share of the town's width; likewise
LOCAL_EVIDENCE = 3  # log likelihood, without which all cells are alike
MOST_LOCAL = 1.2  # in log time
LEAST_SPEED_GAIN = 0.05  # of the median error, without which a table of trips changes no speed

# --- The distribution of times. Our guesses, but for the fortnights.
TIME_DEGREES = 4  # of freedom of the errors, as the slopes and the periods are fitted
USUAL_SPREAD = 0.3
USUAL_SPREAD_CALLS = 5  # that it counts for
SLOPE_SD = 0.15
SCALE_SLOPE_SD = 0.15
SLOPE_RANGE = (-0.8, 1)
SCALE_SLOPE_RANGE = (-0.7, 0.7)
LEAST_SCALE = 0.02
USUAL_FORTNIGHT_SD = 0.035  # by which fortnights differ in inner London's log
USUAL_FORTNIGHTS = 4  # that it counts for

# --- Periods of the day. Our guesses.
PERIOD_PACE_SD = 0.1
PERIOD_TURNOUT_SD_MINUTES = 0.4
PERIOD_DELAY_SD_MINUTES = 0.1  # without turnout, only the fixed delay of a trip can differ
PERIOD_LEAST_SCALE = 0.05

# --- Turnout. Our guesses. A group's own median counts for half once it has so many calls.
ASSUMED_TURNOUT_MINUTES = 1  # where nothing gives any
STATION_TURNOUT_CALLS = 5
PERIOD_TURNOUT_CALLS = 5
TYPE_TURNOUT_CALLS = 10
ENOUGH_TURNOUT_CALLS = 100  # the cap on one station's weight in the typical station's turnout
SAME_CREW_M = 500  # a site this near a station inherits its turnout and its time out of service
NEW_CREW_M = 1500  # a site this far from every station inherits nothing

# --- Units that are out of service, and jobs of unknown length. Our guesses.
MOST_OUT_OF_SERVICE = 0.9
ODD_OUT_OF_SERVICE = 0.3  # more than training explains
LEAST_STATION_SD_OF_SHARE = 0.03  # by which stations differ in it
PERIOD_SD_OF_RATIO = 0.5  # by which periods do, as a share of it
ENOUGH_STATION_CALLS = 200  # with more, a station counts no more towards the city's figure
FEWEST_CALLS_WITH_A_CHOICE = 10
USUAL_TIE_MINUTES = 1
CLEAR_LEAD = 0.8  # times `tie_minutes`, by which the nearest leads in the calls that count
USUAL_BUSY_MINUTES = 30
BUSY_SD = 0.8
AFTER_WAIT_CALLS = 20  # that waited, with which their own pace counts for half
CALLS_IN_EVERY_HOUR = 5  # added to a short log's, so that no hour has none

# --- An ambulance's job, from stated figures. Our guesses.
LEG_SHAPE = 3  # of the gamma distribution of the minutes on scene, and of the handover
USUAL_WAY_MINUTES = 7  # to a call; for the quick estimate, since the replay has each unit's own

# --- The areas whose calls each have hours and kinds of their own. Our guesses.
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

# --- What the model leaves out, in its intervals. Our guesses.
NEW_SITE_SD = 0.04  # by which its way out and its streets may differ from the map's
NEW_SITE_SD_OF_LOCAL = 0.35  # more, as a share of how much the parts of the town differ in speed
GAIN_SD_OF_RATIO = 0.05  # of a gain in first arrivals, as a share of it
FORCE_GAIN_SD_OF_RATIO = 0.15  # of a gain in a whole force, likewise
INFERRED_BUSY_SD_OF_RATIO = 0.3  # of what busy units gain, if their jobs' length was inferred
ON_THE_ROAD_SD_OF_RATIO = 0.1  # of a gain, as a share of the calls that no longer wait
# Of a share of one half, however long the log is: slips in the log, and rules of dispatch that the
# replay lacks. Set on simulated services, whose forecasts were so far off beyond chance.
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

# --- The doubts that hold back the advice. Our choices. Misses and shares are of all calls.
DOUBTED_MISS = 0.03  # the least, of the check or beyond the headline's interval
DOUBTED_STANDARD_ERRORS = 2.6  # chance gives so wide a miss once in a hundred logs
DOUBTED_BY_CHANCE = 0.002  # the chance that calls which are alike seem to differ
DOUBTED_UNPLACED_SHIFT = 0.02  # by which leaving out the unplaced calls moves the share in time
DOUBTED_UNPLACED_SHARE = 0.05  # that is missing from some stations' areas more than from others
CALLS_DUE_IN_AN_AREA = 20  # at an even spread, for an area with none to be doubted
BEYOND_THE_CALLS_M = 1000  # outside their convex hull, at which a station is doubted likewise
LEAST_AREA_OF_USUAL = 0.2  # in districts; a smaller one may be a lake, or the rim of the study

# --- Move-ups. Our choices.
COVER_MOST_RATIO = 0.7  # of the map time from an empty station to that from a unit's own station
COVER_STANDARD_ERRORS = 4  # by which too quick trips must be more than chance explains
COVER_LEAST_SHARE_OF_TRIPS = 0.1  # that other stations make to the empty station's area
COVER_LEAST_SHARE_OF_CALLS = 0.003  # since the fitted speeds hide many such trips

# --- Seasons. Our choices.
YEAR_DAYS = 350  # a log that spans so many days holds every season
SEASON_WAVES = 3  # sine waves, of a year, half a year and so on, that make up the seasons
SEASON_STANDARD_ERRORS = 2
SEASON_LEAST_EXPLAINED = 1 / 3  # of the check's miss, by the later days' own work

# --- Advice. Our choices. Gains are shares of all demand.
GROWTH = 1.2  # of the calls, with which advice is tried again
STILL_HOLDS = 0.9  # of the best gain then
OWN_PEAK_STANDARD_ERRORS = 2  # by which a station's own busiest shift must lead the city's
PEAK_HOURS_CALLS = 100  # of the whole city's, that are added to a station's for that
QUICKER_TURNOUT_MINUTES = 0.5
LEAST_GAIN = 1e-5  # of a step that is worth listing
NEAR_COPY = 0.7  # of a site's gain, if sites that are listed already would bring as much of it
AS_GOOD = 0.9  # of the best step's gain for its cost, at which another step is marked as good
LATER_MONEY = 0.6  # buys so many times as much as the money before it did, on average
DEARER_PACKAGE_GAIN = 2e-4  # that a dearer package must have over a cheaper one
NEW_SITE_GAIN = 1e-4  # that a placement must have for each new site
MOVED_UNIT_GAIN = 5e-4  # and for each unit that it moves
