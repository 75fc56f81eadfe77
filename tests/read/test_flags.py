import json

import pandas as pd
import pytest

import surge
from tests.forms import IWLS
from tests.reading import (
    LEVELS,
    NAIVE,
    PLAIN,
    TIMES,
    assert_clean,
    bodc,
    gesla,
    marked,
    messages,
    read,
    rows,
    usgs,
    write,
)


def flagged(heading, usual, others):
    return f"time,level_m,{heading}\n" + rows(row="{},{},{}", extra=marked(usual, others))


KNOWN = {
    "erddap": "time,sea_level,flag1,flag2\nUTC,m,,\n"
    + rows(row="{},{},{}", extra=marked("1,1", {5: "3,0", 6: "1,0", 7: "0,1"})),
    "geslaR": "date_time,sea_level,qc_flag,use_flag\n"
    + rows(row="{},{},{}", extra=marked("1,1", {5: "4,0", 6: "5,0"})),
    "use flag": flagged("use_flag", "1.0", {5: "0.0", 6: "0.0"}),
    "qartod": flagged("level_m_qc_agg", 1, {5: 4, 6: 9, 7: 3, 8: 2}),
    "words": flagged("Quality", "Good", {5: "BAD", 6: "do not use", 7: ""}),
    "bodc": bodc(letters={5: "M", 6: "N"}),
    "iwls": json.dumps(
        [
            row | {"qcFlagCode": f}
            for row, f in zip(IWLS, marked("1", {5: "3", 6: "3", 7: "2"}), strict=True)
        ]
    ),
}


@pytest.mark.parametrize("kind", KNOWN)
def test_known_flags_are_honoured_and_counted(kind):
    record = read(KNOWN[kind])
    assert_clean(record, missing=[5, 6])
    assert {code: m.values["readings"] for code, m in messages(record).items()} == {
        "flagged-readings": 2
    }


@pytest.mark.parametrize("heading", ["QC_Flag", "flag2", "status", "level_qc", "Qualité"])
def test_other_flags_are_named_and_the_user_says_which_to_keep(heading):
    content = flagged(heading, 1, {5: 0, 6: 4, 7: 2})
    assert_clean(record := read(content))
    message = messages(record)["unknown-flags"]
    assert (message.severity, message.values["column"]) == ("caution", heading)
    assert message.values["flags"] == {"1": 477, "0": 1, "4": 1, "2": 1}
    for choice in ({heading: [1, 2]}, {3: "1,2"}, [f"{heading}=1", f"{heading}=2.0"]):
        assert_clean(record := read(content, keep_flags=choice), missing=[5, 6])
        assert list(messages(record)) == ["flagged-readings"]


def test_a_negated_word_is_not_taken_for_the_word():
    record = read(flagged("Quality", "good", {5: "not valid", 6: "no spike"}))
    assert_clean(record)
    assert messages(record)["unknown-flags"].values["flags"].keys() >= {"not valid", "no spike"}


def test_the_users_choice_replaces_a_known_meaning():
    assert_clean(read(KNOWN["erddap"], keep_flags={"flag2": [0, 1], "flag1": [0, 1, 2, 3]}))


def test_flags_of_other_columns_do_not_count():
    content = "time,level_m,level_m_qartod,backup,backup_qartod,wind_qc\n" + rows(
        row="{},{},1,0.5,{},4", extra=marked(1, {5: 4})
    )
    assert_clean(record := read(content))
    assert record.notes == ()


def test_usgs_words_in_place_of_a_reading_are_missing():
    record = read(usgs(parameter="30207", levels=[*["Eqp"] * 30, *LEVELS[30:]]))
    assert_clean(record, missing=range(30))
    assert record.notes == ()


def test_a_choice_of_flags_that_cannot_apply_is_never_silent():
    with pytest.raises(surge.SurgeError, match="no column 'QA'"):
        read(flagged("QC", 1, {}), keep_flags={"QA": 1})
    with pytest.raises(surge.SurgeError, match=r"no water levels.*left out 480"):
        read(flagged("QC", 1, {}), keep_flags={"QC": 7})
    assert list(messages(read(PLAIN, keep_flags={"QC": 1}))) == ["option-not-applied"]


def test_words_in_place_of_flagged_readings_are_not_unreadable():
    cells = marked(None, dict.fromkeys(range(50), "ERR,4"))
    cells = [cell or f"{level},1" for cell, level in zip(cells, LEVELS, strict=True)]
    record = read("time,level_m,qartod\n" + rows(row="{0},{2}", extra=cells))
    assert_clean(record, missing=range(50))
    assert list(messages(record)) == ["flagged-readings"]


def noaa(headings, usual, others, times=TIMES):
    return f"Date Time, Water Level, {headings} \n" + rows(
        NAIVE, "{},{},{}", times, extra=marked(usual, others)
    )


def noaa_reply(usual, others):
    cells = zip(TIMES.strftime(NAIVE), LEVELS, marked(usual, others), strict=True)
    return json.dumps({"data": [{"t": t, "v": str(v), "s": "0.0"} | more for t, v, more in cells]})


def with_endings(text, usual, others):
    """The same file, with other flags at the end of some rows."""
    lines = text.splitlines()
    for row, ending in others.items():
        lines[row - len(TIMES)] = lines[row - len(TIMES)].removesuffix(usual) + ending
    return "\n".join(lines)


# Rows 5 and 6 are filled in. Row 7 has a flag that must drop nothing.
FILLED = {
    "noaa hourly": noaa("Sigma, I, L", "0.0,0,0", {5: "0.0,1,0", 6: "0.0,1,1", 7: "0.0,0,1"}),
    "noaa without sigma": noaa("I, L", "0,0", {5: "1,0", 6: "1,1", 7: "0,1"}),
    "noaa six-minute": noaa(
        "Sigma, O or I (for verified), F, R, L, Quality",
        "0.0,0,0,0,0,v",
        {5: "0.0,1,0,0,0,v", 6: "0.0,1,0,0,1,v", 7: "0.0,1,1,1,1,p"},
    ),
    "noaa through a client": noaa(
        "sigma,flags,QC",
        '0.0,"0,0,0,0",v',
        {5: '0.0,"1,0,0,0",v', 6: '0.0,"1,0,0,0",v', 7: '0.0,"1,0,0,0",p'},
    ),
    "noaa hourly reply": noaa_reply(
        {"f": "0,0"}, {5: {"f": "1,0"}, 6: {"f": "1,1"}, 7: {"f": "0,1"}}
    ),
    "noaa six-minute reply": noaa_reply(
        {"f": "0,0,0,0", "q": "v"},
        {5: {"f": "1,0,0,0", "q": "v"}, 6: {"f": "1,0,0,0"}, 7: {"f": "1,0,0,1", "q": "p"}},
    ),
    "bodc": bodc(letters={5: "T", 6: "T"}),
    "gesla": with_endings(gesla(), "1 1", {5: "2 1", 6: "2 1", 7: "0 1"}),
    "erddap": "time,sea_level,flag1,flag2\n"
    + rows(row="{},{},{}", extra=marked("1,1", {5: "2,1", 6: "2,1"})),
    "usgs": with_endings(usgs("1", "7", "30207", LEVELS), "A", {5: "A:e", 6: "P e", 7: "P"}),
    "words": flagged("Quality", "Good", {5: "Estimated", 6: "gap-filled", 7: "not interpolated"}),
    "other languages": flagged("Status", "ok", {5: "interpolé", 6: "geïnterpoleerd"}),
    "source": flagged("source", "gauge", {5: "interpolated", 6: "infilled"}),
    "yes or no": flagged("is_interpolated", False, {5: True, 6: True}),
    "one or zero": flagged("level_filled", 0, {5: 1, 6: 1}),
    "one or blank": flagged("fill_flag", "", {5: 1, 6: 1}),
}


@pytest.mark.parametrize("kind", FILLED)
def test_readings_that_are_marked_as_filled_in_are_missing(kind):
    assert_clean(record := read(FILLED[kind], tz="UTC", units="m"), missing=[5, 6])
    message = messages(record)["flagged-readings"]
    assert (message.values["readings"], "filled in" in message.text) == (2, True)
    assert "unknown-flags" not in messages(record)


def test_filled_readings_can_be_kept():
    assert_clean(read(FILLED["noaa hourly"], tz="UTC", units="m", keep_flags="I=0,1"))
    with pytest.raises(surge.SurgeError, match=r"filled in.*keep_flags="):
        read(flagged("Quality", "interpolated", {}))


@pytest.mark.parametrize(("heading", "value"), [("method", "interpolated"), ("not_filled", 1)])
def test_marks_that_show_no_filled_gap(heading, value):
    assert_clean(read(flagged(heading, value, {})))


def test_the_readings_that_many_files_lose_are_added_up():
    for part in range(5):
        times = TIMES + pd.Timedelta(days=20 * part)
        write(noaa("I, L", "0,0", dict.fromkeys(range(part + 1), "1,0"), times), f"{part}.csv")
    message = messages(surge.read(".", tz="UTC", units="m"))["flagged-readings"]
    assert message.values["readings"] == 15
    assert "15 readings in all" in message.text


def test_grand_isle_loses_its_inferred_hours_and_keeps_its_hurricanes(shared, real):
    path, record = shared / "records/grand-isle", real("grand-isle")
    whole = surge.read(path, tz="UTC", units="m", keep_flags="I=0,1").levels
    assert len(whole) - len(record.levels) == 1932
    for month in ("2005-08", "2008-09", "2012-08"):
        assert record.levels[month].max() == whole[month].max()
    assert record.levels["2008-09-11":"2008-09-12"].equals(whole["2008-09-11":"2008-09-12"])
