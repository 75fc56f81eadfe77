"""One synthetic record, in every form of text that must be read without an option."""

import bz2
import gzip
import json
import lzma

import pandas as pd

from tests.reading import (
    ARCHIVE,
    LEVELS,
    LOCAL,
    NAIVE,
    PLAIN,
    TIMES,
    archive_header,
    bodc,
    gesla,
    rows,
    uhslc,
    usgs,
)

IWLS = [
    {
        "eventDate": f"{time:%Y-%m-%dT%H:%M:%SZ}",
        "qcFlagCode": "1",
        "value": level,
        "timeSeriesId": "a1",
    }
    for time, level in zip(TIMES, LEVELS.tolist(), strict=True)
]
SAME_RECORD = {
    "plain": PLAIN,
    "archive": ARCHIVE,
    "byte-order mark": ARCHIVE.encode("utf-8-sig"),
    "utf-16 with tabs": ARCHIVE.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "old mac lines": PLAIN.replace("\n", "\r"),
    "gzip": gzip.compress(PLAIN.encode()),
    "decimal commas": ARCHIVE.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "time,level_m\n" + rows(row='"{}","{}"').replace(".", ","),
    "upper case": ARCHIVE.upper(),
    "titles and blanks": "Harbour levels\nExported,2024-05-01 10:00\n\n"
    + PLAIN.replace("\n", "\n\n", 9)
    + ",\n,\n",
    "units row": "time,level\n,m\n" + rows(),
    "units in cells": "time,level\n" + rows(row="{},{} m"),
    "reversed rows": "time,level_m\n" + rows(times=TIMES[::-1], levels=LEVELS[::-1]),
    "level first": "level_m,time\n" + rows(row="{1},{0}"),
    "joined files": ARCHIVE + ARCHIVE,
    "centimetres": "time,level (cm)\n" + rows(levels=(100 * LEVELS).round(1)),
    "grouped millimetres": "time,level_mm\n" + rows(row='{},"{:,.0f}"', levels=1000 * LEVELS),
    "feet": "time,Water Level [feet]\n" + rows(levels=LEVELS / 0.3048),
    "standard time": archive_header(zone="NST")
    + rows("%Y/%m/%d %H:%M", times=TIMES - pd.Timedelta("3.5h")),
    "offsets": "time,level_m\n" + rows("%Y-%m-%d %H:%M:%S%z", times=LOCAL),
    "region in header": "Time zone: America/Halifax\ntime,level_m\n" + rows(NAIVE, times=LOCAL),
    "offset in heading": "time (UTC-4),level_m\n" + rows(NAIVE, times=TIMES - pd.Timedelta("4h")),
    "day first": "time_utc,level_m\n" + rows("%d.%m.%Y %H:%M"),
    "month first": "time_utc,level_m\n" + rows("%m/%d/%Y %I:%M:%S %p"),
    "short years": "time_utc,level_m\n" + rows("%d/%m/%y %H:%M"),
    "month names": "time_utc,level_m\n" + rows("%d-%b-%Y %H:%M"),
    "long month names": "time_utc,level_m\n" + rows('"%B %d, %Y %H:%M"'),
    "compact": "time_utc,level_m\n" + rows("%Y%m%d%H%M"),
    "spreadsheet rounding": "time_utc,level_m\n"
    + rows("%Y-%m-%d %H:%M:%S.%f", times=TIMES - pd.Timedelta("1ms")),
    "bare midnight": "time_utc,level_m\n" + rows(NAIVE).replace(" 00:00", ""),
    "date and hour": "date,hour (UTC),level_m\n" + rows("%Y-%m-%d,%H"),
    "parts": "level_m,year,month,day,hour_utc\n" + rows("%Y,%m,%d,%H", "{1},{0}"),
    "spaces": "% Time_Zone UTC\n% Obs_date SLEV(metres)\n" + rows("%Y %m %d %H %M", "{}   {} "),
    "older archive": archive_header().replace("(metres)", "") + rows("%d/%m/%Y %I:%M %p", "{},{},"),
    "french archive": (
        "Nom_de_la_station,Québec\nFuseau_horaire,HNE\nDate_d'observation,SLEV(mètres)\n"
        + rows("%Y/%m/%d %H:%M", times=TIMES - pd.Timedelta("5h"))
    ).encode("latin-1"),
    "french table": "Date;Heure (UTC);Prévision (m);Niveau (m)\n"
    + rows("%d/%m/%Y;%Hh%M", "{};1,5;{}").replace(".", ","),
    "station page": "Date,predictions (m),observations (m),Observations minus predictions (m)\n"
    + rows(NAIVE + " %Z", "{},1.5,{},0.1", LOCAL),
    "noaa": "Date,Time (GMT),Predicted (m),Preliminary (m),Verified (m)\n"
    + rows("%Y/%m/%d,%H:%M", "{},1.5,-,{}"),
    "uhslc": rows("%Y,%m,%d,%H", "{},{:.0f}", levels=1000 * LEVELS) + "2019,11,9,0,-32767\n",
    "gesla": "# SITE NAME Saint_John\n# LATITUDE 45.25\n# START DATE/TIME 2019/10/20 00:00:00\n"
    "# TIME ZONE HOURS 0\n# NULL VALUE -99.9999\n#\n"
    "# COLUMN 1 Date yyyy/mm/dd\n# COLUMN 5 used-in-analysis flag\n#\n"
    + rows("%Y/%m/%d %H:%M:%S", "{}   {:.4f} 1 1")
    + "2019/11/09 00:00:00 -99.9999 5 1\n2019/11/09 01:00:00 3.0 3 0\n",
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "day, month, year": "day,month,year,hour_utc,level_m\n" + rows("%d,%m,%Y,%H"),
    "hour first": "Hour (UTC);Level (m);Month;Day;Year\n"
    + rows("%H;{};%m;%d;%Y", "{}").format(*LEVELS),
    "parts and a clock": "year,month,day,time (UTC),level_m\n" + rows("%Y,%m,%d,%H:%M"),
    "clock first": "time_utc,day,month,year,level_m\n" + rows("%H:%M,%d,%b,%Y"),
    "day of the year": "year,doy,hour_utc,level_m\n" + rows("%Y,%j,%H"),
    "day of the year in words": "Day of year,Year,Time (GMT),level_m\n" + rows("%j,%Y,%H:%M"),
    "day without a month": "year,day,hhmm_utc,level_m\n"
    + rows("%Y,%j,{}", "{}").format(
        *(f"{100 * t.hour},{v}" for t, v in zip(TIMES, LEVELS, strict=True))
    ),
    "fractional days": "year,doy_utc,level_m\n"
    + rows("%Y", "{0},{2:.4f},{1}", extra=TIMES.day_of_year + TIMES.hour / 24),
    "mm twice": "#YY MM DD hh_utc mm level\n#yr mo dy hr mn m\n" + rows("%Y %m %d %H %M", "{} {}"),
    "minute before month": "hh_utc,mm,dd,mm,yyyy,level_m\n" + rows("%H,%M,%d,%m,%Y"),
    "two-digit year last": "day,month,year,hour_utc,level_m\n" + rows("%d,%m,%y,%H"),
    "parts as floats": "day,month,year,hour_utc,level_m\n" + rows("%d.0,%m.0,%Y.0,%H.0"),
    "parts and a minimum": "year,month,day,hour_utc,min,level_m\n"
    + rows("%Y,%m,%d,%H", "{},0.25,{}"),
    "parts and a zone": "day,month,year,time,tz,level_m\n" + rows("%d,%m,%Y,%H:%M,%Z", times=LOCAL),
    "parts and am or pm": "month,day,year,hour_utc,half,level_m\n" + rows("%m,%d,%Y,%I,%p"),
    "date and hhmm": "date,time_utc,level_m\n" + rows("%Y-%m-%d,%H%M"),
    "column of offsets": "time,utc_offset,level_m\n" + rows(NAIVE + ",%z", times=LOCAL),
    "column of one region": "time,timezone,level_m\n" + rows(NAIVE, "{},America/Halifax,{}", LOCAL),
    "column of units": "time,level,unit\n" + rows(row="{},{},ft", levels=LEVELS / 0.3048),
    "zone in full": "Time zone: Atlantic Standard Time\ntime,level_m\n"
    + rows(NAIVE, times=TIMES - pd.Timedelta("4h")),
    "position first": "latitude,longitude,time,level\ndegrees_north,degrees_east,UTC,m\n"
    + rows(row="45.5,296.5,{},{}"),
    "units with digits": "time,sea_level,wind\nUTC,m,m s-1\n" + rows(row="{},{},3.5"),
    "comments among rows": PLAIN.replace("2019-10-21T00", "# serviced 21 Oct\n2019-10-21T00"),
    "gesla in local time": gesla(zone=-4, times=TIMES - pd.Timedelta("4h")),
    "noaa six-minute": "Time zone,GMT\nUnits,m\nDate Time, Water Level, Sigma, "
    "O or I (for verified), Quality\n" + rows(NAIVE, "{},{},0.01,0,v"),
    "erddap with units in headings": "time (UTC),sea_level (m),latitude (degrees_north)\n"
    + rows(row="{},{},45.5"),
    "counts and observers": "time,n_obs,observation_id,observer,level_m\n"
    + rows(row="{},10,7,Ann,{}"),
    "other heights": "time,battery level,Hs height (m),modelled level (m),h (m)\n"
    + rows(row="{},12.1,0.5,1.5,{}"),
    "zone with a dash": "time (UTC–4),level_m\n" + rows(NAIVE, times=TIMES - pd.Timedelta("4h")),
    "zone in words": "time_utc_minus_4,level_m\n" + rows(NAIVE, times=TIMES - pd.Timedelta("4h")),
    "zone with minutes": "time (UTC-3h30),level_m\n"
    + rows(NAIVE, times=TIMES - pd.Timedelta("3.5h")),
    "zone of another column": "time_utc,local,tz,level_m\n"
    + rows(NAIVE, "{0},{2},{1}", extra=LOCAL.strftime(NAIVE + ",%Z")),
    "qualified parts": "day of week,obs_day,obs_month,obs_year,UTC hour,level_m\n"
    + rows("%w,%d,%m,%Y,%H"),
    "parts between spaces": "day month year hour_utc water level (m)\n"
    + rows("%d %m %Y %H", "{} {}"),
    "german": "Datum;Zeit (UTC);Wasserstand (m)\n" + rows("%d.%m.%Y;%H:%M", "{};{}"),
    "stated missing value": "# missing_value: -7\n" + PLAIN + "2019-11-09T00:00Z,-7\n",
    "usgs with a described code": "#  7  99999  Water level, feet\n" + usgs(parameter="99999"),
    "zone in a run of words": "DateTimeUTC,level_m\n" + rows(NAIVE),
    "zone in a run of small letters": "timestampgmt,level_m\n" + rows(NAIVE),
    "zone before its time": "ASTTime,level_m\n" + rows(NAIVE, times=TIMES - pd.Timedelta("4h")),
    "web table": "<div><table><tr><td>Time (UTC)</td><td>prs(m)</td></tr>"
    + rows(NAIVE, "<tr><td>{}</td><td>{}</td></tr>").replace("\n", "")
    + "</table></div>",
    "web page": "<!DOCTYPE html><style>td {top: 0}</style><h1>Gauge 7</h1><p>Time zone: UTC<table>"
    "<tr><th colspan=2>Date<th>Level<br>(m)"
    + rows(NAIVE, "<tr><td>{}<td>&nbsp;<td>\n<b>{}</b>")
    + "</table><p>Printed 2020-01-05</p>",
    "excel's xml": '<?xml version="1.0"?><Workbook><Table><Row><Cell><Data>time</Data></Cell>'
    "<Cell/><Cell><Data>level_m</Data></Cell></Row>"
    + rows(row='<Row><Cell><Data>{}</Data></Cell><Cell ss:Index="3"><Data>{}</Data></Cell></Row>')
    + "</Table></Workbook>",
    "bodc": bodc(),
    "bodc joined": bodc() + bodc(),
    "usgs": usgs(),
    "usgs in metres": usgs(parameter="62622", levels=LEVELS),
    "uhslc with named fields": uhslc(),
    "uhslc research": uhslc(
        "999A Synthetic          Nowhere             2019 45300N 063300W 0000 3 00000R MM",
        "999A Synt  ",
    ),
    "iwls reply": json.dumps(IWLS),
    "iwls reply, indented": json.dumps(IWLS, indent=2),
}
