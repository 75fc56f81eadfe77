import json

import pytest

import surge
from tests.forms import IWLS
from tests.reading import LEVELS, PLAIN, assert_clean, bodc, marked, messages, read, rows, usgs


def flagged(heading, usual, others):
    return f"time,level_m,{heading}\n" + rows(row="{},{},{}", extra=marked(usual, others))


KNOWN = {
    "erddap": "time,sea_level,flag1,flag2\nUTC,m,,\n"
    + rows(row="{},{},{}", extra=marked("1,1", {5: "3,0", 6: "1,0", 7: "2,1"})),
    "geslaR": "date_time,sea_level,qc_flag,use_flag\n"
    + rows(row="{},{},{}", extra=marked("1,1", {5: "4,0", 6: "5,0"})),
    "use flag": flagged("use_flag", "1.0", {5: "0.0", 6: "0.0"}),
    "qartod": flagged("level_m_qc_agg", 1, {5: 4, 6: 9, 7: 3, 8: 2}),
    "words": flagged("Quality", "Good", {5: "BAD", 6: "do not use", 7: ""}),
    "bodc": bodc(letters={5: "M", 6: "N", 7: "T"}),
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
    assert_clean(read(KNOWN["erddap"], keep_flags={"flag2": [0, 1]}))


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
