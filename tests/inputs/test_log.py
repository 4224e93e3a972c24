import io

import numpy as np
import pandas as pd
import pytest
import xlwt
from tests.support.logs import made_up_log

from stationplan.config.response import Calls
from stationplan.errors import InputError
from stationplan.inputs.calls import read_log
from stationplan.inputs.tables.reader import Reader

STAMPS = ["dispatched", "en_route", "on_scene", "cleared"]
LOG = made_up_log(0, calls=80)
LOG[STAMPS] += LOG.dispatched[9].ceil("D") - LOG.dispatched[9] - pd.Timedelta("100s")  # at midnight
MINUTES = ((LOG.on_scene - LOG.en_route).dt.total_seconds() / 60).to_numpy()
EXCEL, UNIX = pd.Timestamp("1899-12-30"), pd.Timestamp("1970-01-01")


def read(tmp_path, log, name="calls.csv", measure="travel", **options):
    path = tmp_path / name
    if isinstance(log, pd.DataFrame):
        write = {".csv": log.to_csv, ".xlsx": log.to_excel, ".parquet": log.to_parquet}[path.suffix]
        write(path, index=False)
    else:
        path.write_bytes(log if isinstance(log, bytes) else log.encode())
    return read_log(Calls(file=path, **options), measure, Reader(None))


def restamped(write):
    return LOG.assign(**{stamp: write(LOG[stamp]) for stamp in STAMPS})


def written(form):
    return restamped(lambda moments: moments.dt.strftime(form))


def assert_whole(log):
    rows = log.rows.sort_values("row")
    assert rows.minutes.to_numpy() == pytest.approx(MINUTES, abs=1e-3)
    assert rows.sent.to_numpy() == pytest.approx(
        (LOG.dispatched - UNIX).dt.total_seconds(), abs=0.1, rel=0
    )
    assert list(rows.hour) == list(LOG.dispatched.dt.hour)
    assert rows.busy_minutes.to_numpy() == pytest.approx(
        (LOG.cleared - LOG.dispatched).dt.total_seconds() / 60, abs=1e-3
    )
    assert rows[["lat", "lon"]].to_numpy() == pytest.approx(LOG[["lat", "lon"]].to_numpy())
    assert log.account == {"used, each giving its call's time": 80}


@pytest.mark.parametrize(
    "log",
    [
        *map(
            written,
            [
                "%Y-%m-%d %H:%M:%S",
                "%Y-%m-%dT%H:%M:%S.%fZ",
                "%Y-%m-%d %H:%M:%S.000000 UTC",
                "%Y-%m-%dT%H:%M:%S-08:00",
                "%m/%d/%Y %I:%M:%S %p",
                "%-m/%-d/%y %-I:%M:%S%p",
                "%d/%m/%Y %H:%M:%S",
                "%d.%m.%Y %H.%M.%S",
                "%d-%b-%y %H:%M:%S",
                "%Y %b %d %I:%M:%S %p",
                "%a, %B %d, %Y %H:%M:%S",
                "%Y%m%d%H%M%S",
                "%m%d%Y%H%M%S",
                "%d%m%Y%H%M%S",
                "%d%b%y:%H:%M:%S",
                "%d%b%Y:%H:%M:%S.000",
            ],
        ),
        restamped(lambda moments: (moments - EXCEL) / pd.Timedelta("1D")),
        restamped(lambda moments: (moments - UNIX) // pd.Timedelta("1s")),
        restamped(lambda moments: (moments - UNIX) // pd.Timedelta("1ms")),
        written("%H:%M:%S").assign(date=LOG.dispatched.dt.strftime("%d/%m/%Y")),
        written("%H%M%S").assign(date=LOG.dispatched.dt.strftime("%Y%m%d")),
        written("%I:%M:%S %p").assign(**{f"{stamp} date": LOG[stamp].dt.date for stamp in STAMPS}),
        LOG.drop(columns=["lat", "lon"]).assign(
            where="1 Main St\nTown, ST\n(" + LOG.lat.astype(str) + ", " + LOG.lon.astype(str) + ")"
        ),
        LOG.drop(columns=["lat", "lon"]).assign(
            geom="POINT (" + LOG.lon.astype(str) + " " + LOG.lat.astype(str) + ")"
        ),
        LOG.set_axis(
            [
                "Incident Number",
                "Unit ID",
                "Dispatch DtTm",
                "Response DtTm",
                "On Scene DtTm",
                "Available DtTm",
                "Y",
                "X",
            ],
            axis=1,
        ),
        "Calls of March\n\n" + LOG.to_csv(index=False, sep=";", decimal=","),
        LOG.to_csv(index=False, sep="^"),
        LOG.to_csv(index=False, sep="\t").encode("utf-16"),
    ],
)
def test_every_way_of_writing_a_log(tmp_path, log):
    assert_whole(read(tmp_path, log))


@pytest.mark.parametrize("name", ["calls.xlsx", "calls.parquet"])
def test_typed_cells(tmp_path, name):
    assert_whole(read(tmp_path, LOG, name))
    assert_whole(
        read(
            tmp_path,
            restamped(lambda own: own.dt.time).assign(date=LOG.dispatched.dt.normalize()),
            name,
        )
    )


def test_an_old_workbook(tmp_path):
    book, moment = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss")
    sheet = book.add_sheet("calls")
    for row, cells in enumerate([LOG.columns, *LOG.astype(object).to_numpy()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[moment] * isinstance(cell, pd.Timestamp))
    book.save(saved := io.BytesIO())
    assert_whole(read(tmp_path, saved.getvalue(), "calls.xls"))


@pytest.mark.parametrize("form", ["%m%d%Y%H%M", "%d%m%Y%H%M", "%Y%m%d%H%M", "%y%m%d%H%M"])
def test_digits_run_together_are_no_epochs(tmp_path, form):
    log = written(form).astype(dict.fromkeys(STAMPS, int))  # which loses any leading 0
    sent = read(tmp_path, log).rows.sort_values("row").sent
    assert list(sent) == list((LOG.dispatched.dt.floor("min") - UNIX).dt.total_seconds())


def test_a_change_of_the_clocks_is_no_hour_of_travel(tmp_path):
    log = written("%Y-%m-%dT%H:%M:%S+01:00")
    log["on_scene"] = (LOG.on_scene + pd.Timedelta("1h")).dt.strftime("%Y-%m-%dT%H:%M:%S+02:00")
    assert_whole(read(tmp_path, log))


def test_an_order_that_cannot_be_told_is_asked_for(tmp_path):
    early = restamped(
        lambda moments: (moments - pd.Timedelta("9D")).dt.strftime("%d/%m/%Y %H:%M:%S")
    )
    with pytest.raises(InputError, match=r"column 'dispatched', rows 2 .*`date_order: day_first`"):
        read(tmp_path, early)
    assert read(tmp_path, early, date_order="day_first").rows.minutes.to_numpy() == pytest.approx(
        MINUTES
    )


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("minutes", MINUTES, {}),
        ("travel_seconds", MINUTES * 60, {}),
        ("Travel Time (s)", MINUTES * 60, {}),
        ("t", MINUTES * 60, {"columns": {"minutes": "t"}, "time_unit": "seconds"}),
        ("duration", [f"{round(m * 60) // 60}:{round(m * 60) % 60:02}" for m in MINUTES], {}),
        ("duration", [f"00:{round(m * 60) // 60:02}:{round(m * 60) % 60:02}" for m in MINUTES], {}),
    ],
)
def test_a_length_of_time_and_no_dates(tmp_path, header, values, options):
    log = read(tmp_path, LOG[["lat", "lon"]].assign(**{header: values}), **options)
    assert log.timed.minutes.to_numpy() == pytest.approx(MINUTES)
    assert list(log.rows.period) == [0] * 53 + [1] * 27 and not log.tells_of_busy_crews


def test_every_row_is_accounted_for_and_the_first_on_scene_gives_the_time(tmp_path):
    log = LOG.assign(kind="engine", priority=3, address="12 Secret Lane").astype(
        dict.fromkeys(STAMPS, str)
    )
    second = log.iloc[[0]].assign(
        unit="E9", en_route=str(LOG.on_scene[0]), on_scene=str(LOG.on_scene[0] + pd.Timedelta("5s"))
    )
    log.loc[1, "kind"], log.loc[2, "priority"] = "medic", 2
    log.loc[3, "on_scene"], log.loc[4, "on_scene"], log.loc[5, "on_scene"] = (
        "",
        "soon",
        log.en_route[5],
    )
    log.loc[6, "on_scene"] = str(LOG.en_route[6] + pd.Timedelta("3h"))
    log.loc[7, ["lat", "lon"]] = 999
    lines = pd.concat([second, log, log.iloc[[8]]]).to_csv(index=False).splitlines()
    lines[20:22] = [lines[20] + ",more", lines[21].replace("12 Secret", '"12 Sécret')]
    found = read(
        tmp_path,
        "\n".join(lines).encode("cp1252"),
        where={"Kind": "ENGINE"},
        urgent={"priority": ["03", 9]},
    )
    assert list(found.account.values()) == [1, 2, 1, 1, 1, 1, 1, 1, 73] and len(lines) == 83
    timed = found.timed.set_index("row")
    assert (timed.unit[3], timed.minutes[9], np.isnan(timed.lat[10])) == (LOG.unit[0], 180, True)
    told = " ".join(found.notes)
    assert "(row 7, 21, 22)" in told and "no row has '9'" in told and "cret" not in told


def test_call_numbers_that_start_again_are_other_calls(tmp_path):
    assert len(read(tmp_path, LOG.assign(call=LOG.call % 40)).timed) >= 76


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (
            LOG[["lat", "lon"]].assign(minutes=MINUTES * 60),
            {},
            "look like seconds.*`time_unit: seconds`",
        ),
        (LOG.drop(columns="en_route"), {}, "set `measure: response`"),
        (
            LOG.assign(on_scene="31/31/2025 10:00"),
            {},
            "column 'on_scene', rows 2 .* is not a date or time",
        ),
        (LOG.assign(call="2.5E+11"), {}, "is not the call number"),
        (LOG, {"where": {"unit": "E7"}}, "keeps no row.*Use one of: 'E"),
        (LOG, {"urgent": {"unti": "E1"}}, "no column 'unti'.*Did you mean 'unit'"),
        (LOG, {"test_from": "2026-01-01"}, "runs from 2025-03-13 to 2025-03-1"),
        (written("%y%m%d%H%M%S"), {}, "is not a date or time"),
        (LOG[:5], {}, "has 5 urgent calls"),
        (
            LOG.drop(columns=["lat", "lon"]).assign(address="1 Main St"),
            {},
            "addresses but no coordinates",
        ),
    ],
)
def test_faults_name_their_mend(tmp_path, log, options, message):
    with pytest.raises(InputError, match=f"calls.csv.*{message}"):
        read(tmp_path, log, **options)


def test_stamps_that_lost_their_seconds_are_warned_of(tmp_path):
    saved = pd.read_csv(io.StringIO(written("%m/%d/%Y %H:%M").to_csv(index=False)))
    assert "only to the minute" in read(tmp_path, saved).notes[0]


@pytest.mark.parametrize("most_summed", [0, 1000])
def test_a_row_of_totals_is_no_slow_call(tmp_path, monkeypatch, most_summed):
    monkeypatch.setattr("stationplan.inputs.tables.read_table._MOST_SUMMED", most_summed)
    table = LOG[["lat", "lon"]].assign(minutes=MINUTES).reset_index(names="call").astype(object)
    table.loc[len(table)] = ["Total", "", "", MINUTES.sum()]
    log = read(tmp_path, table)
    assert (len(log.timed), log.account["left out as totals"]) == (len(LOG), 1)
