"""A stand-in for the services on loopback. It enforces their rules, with synthetic values."""

import json
import re
import select
import socket
import struct
import threading
import time
from dataclasses import dataclass, field, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np
import pandas as pd

from surge.fetch import hurdat
from surge.fetch.http import Client
from surge.fetch.provider import Provider
from tests.tracks import hurdat_text, storm

STALLS = ("silence", "stall", "trickle")
STATIONS = {
    "00065": ("Saint John", 45.2546, -66.06),
    "00365": ("Yarmouth", 43.8323, -66.125),
    "00665": ("Port aux Basques", 47.5802, -59.1391),
    "02985": ("Île-d'Entrée", 47.2, -61.7),
}
FORM = "/isdm-gdsi/twl-mne/inventory-inventaire/data-donnees-eng.asp"
ERDDAP = "/erddap/tabledap/global_hourly_gesla.csv"
TRACKS = "/data/hurdat/"
# Record id, agency, name, the agency's code, country, latitude, and longitude from 0 to 360.
RECORDS = [
    ("saint_john-65-can-meds", "MEDS", "Saint_John", "65", "CAN", 45.251, 293.937),
    ("yarmouth-365-can-meds", "MEDS", "Yarmouth", "365", "CAN", 43.833, 293.883),
    ("port_aux_basques-665-can-meds", "MEDS", "Port_aux_Basques", "665", "CAN", 47.567, 300.867),
    ("old_wharf-77-can-meds", "MEDS", "Old_Wharf", "77", "CAN", 45.0, 296.0),
    ("halifax-275a-can-uhslc", "UHSLC", "Halifax", "275A", "CAN", 44.667, 296.417),
    ("johns_quay-65-gbr-bodc", "BODC", "Johns_Quay", "65", "GBR", 54.49, 359.386),
    (
        "St._Mary's_(Synthetic_Outer_Pier)-sm&1-fra-refmar",
        "REFMAR",
        "Île, St Mary",
        "x",
        "FRA",
        48,
        5,
    ),
]
HEIGHT_TYPES = [{"id": f"type-{code}", "code": code} for code in ("HHWLT", "MWL", "HAT", "HRWL")]


def hurry(setattr=setattr, **changes):
    """Take the pauses out of every provider's policy.

    The real time-outs stay, so that a busy machine never turns a healthy reply into a failure.
    """
    changes = {"rates": (), "first_backoff": 0.005} | changes

    def connect(provider):
        pauses = {words: seconds / 10_000 for words, seconds in provider.policy.pauses.items()}
        return Client(replace(provider.policy, **{"pauses": pauses} | changes))

    setattr(Provider, "connect", connect)
    setattr(hurdat, "connect", lambda: Client(replace(hurdat.POLICY, **changes)))


def level_at(times):
    hours = (times - pd.Timestamp("2000-01-01")) / pd.Timedelta(hours=1)
    waves = (
        (1.0, 12.4206012),
        (0.2, 23.9344721),
        (0.12, 131.7),
        (0.1, 377.3),
        (0.08, 1013.0),
        (0.07, 71.3),
    )
    return np.round(3 + sum(a * np.cos(2 * np.pi * hours.to_numpy() / p) for a, p in waves), 3)


def now():
    return pd.Timestamp(time.time(), unit="s").floor("h")


@dataclass
class Holdings:
    """What one service has of every station. Ends are included."""

    start: str
    end: str
    gaps: list = field(default_factory=list)
    offset: float = 0.0
    minutes_late: int = 0
    minute: int = 0
    values: dict = field(default_factory=dict)

    def between(self, start, end, step="h"):
        first = pd.Timestamp(self.start) + pd.Timedelta(minutes=self.minute)
        times = pd.date_range(
            max(start, first).floor("h"), min(end, pd.Timestamp(self.end)), freq=step
        )
        times += pd.Timedelta(minutes=self.minute)
        times = times[(times >= start) & (times <= end)]
        for gap_start, gap_end in self.gaps:
            times = times[(times < gap_start) | (times > gap_end)]
        levels = pd.Series(
            level_at(times - pd.Timedelta(minutes=self.minutes_late)) + self.offset, times
        )
        for moment, value in self.values.items():
            levels[levels.index == moment] = value
        return levels.round(3)


@dataclass
class Page:
    """A fault: this reply, in place of the service's own."""

    text: str
    status: int = 200
    headers: dict = field(default_factory=dict)


def erddap_error(status, reason):
    return Page(f'Error {{\n    code={status};\n    message="{reason}";\n}}\n', status)


NO_ROWS = erddap_error(404, "Not Found: Your query produced no matching results. (nRows = 0)")


def moved(path, page, status=302):
    """A fault that redirects every request whose path holds `path` to `page`."""

    def fault(asked, query):
        if asked == "/elsewhere":
            return page
        return Page("", status, {"Location": "/elsewhere"}) if path in asked else None

    return fault


class StandIn:
    """`fault(path, query)` may name a way to misbehave for a request, or return None.

    `delay(path)` is the seconds that a request takes to arrive. GESLA lists no Canadian archive
    record until `gesla` is given some Holdings. IWLS has no route for its holdings until
    `iwls_claims` is given pairs of days.
    """

    def __init__(self):
        self.iwls = Holdings("2021-01-01", "2022-12-31 23:00")
        self.meds = Holdings("2018-01-01", "2021-03-31 23:00")
        self.uhslc = Holdings("2016-01-01", "2021-06-30 23:00")
        self.gesla, self.gesla_step, self.gesla_most_years = None, "h", 10
        self.gesla_rows, self.records = lambda rows: rows, list(RECORDS)
        self.iwls_claims = None
        self.datums = {"CGVD28": -4.19, "CGVD2013": -4.6, "NAD83_CSRS": -25.8}
        self.heights = {"HHWLT": (4.2, None), "MWL": (3.0, None), "HRWL": (4.3, "1976-02-02")}
        self.tracks = {
            "hurdat2-1851-2024-040425.txt": hurdat_text(storm("Ada", "2024-09-01", 3000))
        }
        self.questionable, self.unreviewed_from = [], pd.Timestamp("2200")
        self.rates, self.throttled = (), 0
        self.fault = lambda path, query: None
        self.delay = lambda path: 0
        self.requests, self.times, self.violations, self.files = [], [], [], []

    def __enter__(self):
        self.server = ThreadingHTTPServer(
            ("127.0.0.1", 0), type("Bound", (_Handler,), {"standin": self})
        )
        self.server.handle_error = lambda *_: None  # Clients hang up on purpose here.
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        self.environment = {
            "SURGE_IWLS_URL": f"{self.url}/api/v1",
            "SURGE_MEDS_URL": self.url,
            "SURGE_UHSLC_URL": self.url,
            "SURGE_HURDAT_URL": self.url,
            "SURGE_GESLA_URL": f"{self.url}/erddap",
        }
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()

    def months_asked(self):
        return [query["from"][:7] for path, query in self.requests if path.endswith("/data")]

    def years_asked(self):
        """The first and last year of each request for GESLA's levels."""
        return [years_of(query) for _, query in self.requests if "time>=" in query]

    def asked(self, part):
        return sum(part in path for path, _ in self.requests)

    def answer(self, path, query, cookie):
        if path == ERDDAP:
            return self._records() if "distinct()" in query else self._gesla(query)
        if path == "/api/v1/height-types":
            return 200, json.dumps(HEIGHT_TYPES)
        if path.endswith("/metadata"):
            return 200, json.dumps(self._metadata())
        if path.endswith("/holdings"):
            return self._claims()
        if path == "/api/v1/stations":
            return 200, json.dumps(
                [_listing(code) for code in STATIONS if query.get("code", code) == code]
            )
        if path.startswith("/api/v1/stations/"):
            return self._data(path.split("/")[-2], query)
        if path == TRACKS:
            return 200, "".join(f'<a href="{name}">{name}</a>\n' for name in self.tracks)
        if path.removeprefix(TRACKS) in self.tracks:
            return 200, self.tracks[path.removeprefix(TRACKS)]
        if path == FORM:
            return self._form(query)
        if path.endswith("/temp/file.csv"):
            return (200, self.files[-1]) if cookie == "session=1" else self._refuse("no cookie")
        if path in ("/data/csv/fast/hourly/h273.csv", "/data/csv/rqds/atlantic/hourly/h275a.csv"):
            levels = self.uhslc.between(pd.Timestamp("1900"), now())
            rows = (
                f"{t.year},{t.month},{t.day},{t.hour},{round(1000 * v)}\n"
                for t, v in levels.items()
            )
            return 200, "2015,12,31,23,-32767\n" + "".join(rows)
        return 404, "<html>Not found</html>"

    def _records(self):
        listed = [row for row in self.records if self.gesla or row[1] != "MEDS"]
        table = pd.DataFrame(listed).to_csv(header=False, index=False, lineterminator="\n")
        return 200, (
            "record_id,agency_id,station_name,station_code,station_country_code,latitude,longitude"
            "\n,,,,,degrees_north,degrees_east\n"
            + re.sub(r"[^\0-~]", lambda letter: f"\\u{ord(letter[0]):04x}", table)
        )

    def _gesla(self, query):
        if "sea_level" not in query["variables"]:
            return self._refuse("no data variable")
        if query["record_id="] not in [f'"{row[0]}"' for row in self.records]:
            return self._refuse("a record that is not listed")
        first, last = years_of(query)
        if last - first >= self.gesla_most_years:
            return 504, "<html>Gateway Time-out</html>"
        start, end = (pd.Timestamp(query[bound][:-1]) for bound in ("time>=", "time<"))
        levels = self.gesla.between(start, end - pd.Timedelta(seconds=1), self.gesla_step)
        rows = self.gesla_rows(levels.to_frame("level").assign(quality=1, use=1))
        if rows.empty:
            return NO_ROWS.status, NO_ROWS.text
        stamps = np.datetime_as_string(rows.index.to_numpy(), "s").tolist()
        lines = map("{}Z,{},{},{}\n".format, stamps, *(rows[name].tolist() for name in rows))
        return 200, "time,sea_level,flag1,flag2\nUTC,m,,\n" + "".join(lines).replace("nan", "NaN")

    def _claims(self):
        if self.iwls_claims is None:
            return 404, "<html>Not found</html>"
        by_series = {"series-wlp": [("1990-01-01", "2040-01-01")], "series-wlo": self.iwls_claims}
        rows = [
            {
                "timeSeriesId": series,
                "dataHoldings": [
                    {"dateStart": f"{start}T00:00:00Z", "dateEnd": f"{end}T23:00:00Z"}
                    for start, end in spans
                ],
            }
            for series, spans in by_series.items()
        ]
        return 200, json.dumps(rows)

    def _metadata(self):
        return {
            "id": "id",
            "datums": [{"code": code, "offset": offset} for code, offset in self.datums.items()],
            "heights": [
                {"heightTypeId": f"type-{code}", "value": value} | ({"date": day} if day else {})
                for code, (value, day) in self.heights.items()
            ],
        }

    def _data(self, station_id, query):
        step, longest = ("h", 31) if query.get("resolution") == "SIXTY_MINUTES" else ("min", 7)
        if not station_id.startswith("id") or query.get("time-series-code") != "wlo":
            return self._refuse("a code in place of an id, or no series")
        if not all(query[end].endswith("Z") and "T" in query[end] for end in ("from", "to")):
            return self._refuse("a date without a time")
        start, end = (pd.Timestamp(query[end][:-1]) for end in ("from", "to"))
        if not pd.Timedelta(0) <= end - start <= pd.Timedelta(days=longest):
            return self._refuse("too long a span")
        levels = self.iwls.between(start, end, step)
        rows = [
            {
                "eventDate": f"{stamp}Z",
                "value": None if np.isnan(value) else value,
                "qcFlagCode": "3" if stamp in self.questionable else "1",
                "reviewed": bool(reviewed),
            }
            for stamp, value, reviewed in zip(
                levels.index.strftime("%Y-%m-%dT%H:%M:%S"),
                levels,
                levels.index < self.unreviewed_from,
                strict=True,
            )
        ]
        return 200, json.dumps(rows)

    def _form(self, query):
        start, end = (pd.Timestamp(query[key]) for key in ("start_period", "end_period"))
        choices = [query[key] for key in ("resolution", "time_zone", "pcode", "datum")]
        if end >= start + pd.DateOffset(years=10) or choices != ["h", "u", "slev", "c"]:
            return self._refuse("more than ten years, or the wrong choices")
        # The form's dates are local.
        levels = self.meds.between(start + pd.Timedelta(hours=4), end + pd.Timedelta(hours=3))
        name, latitude, longitude = STATIONS.get(query["no"].zfill(5), ("Old Wharf", 45.0, -64.0))
        rows = map("{},{},\n".format, levels.index.strftime("%Y/%m/%d %H:%M"), levels)
        self.files.append(archive_header(name, query["no"], latitude, -longitude) + "".join(rows))
        return (
            200,
            '<a href="/">Home</a> Data file has been created: <a href="../temp/file.csv">CSV</a>',
        )

    def _refuse(self, reason):
        self.violations.append(reason)
        return 400, json.dumps({"status": "400 BAD_REQUEST", "errors": [reason]})


def years_of(query):
    """The first and last calendar year that a request to ERDDAP touches."""
    last = pd.Timestamp(query["time<"]) - pd.Timedelta(seconds=1)
    return int(query["time>="][:4]), last.year


def _erddap_query(text):
    """The variables, and each constraint's value under its name and sign."""
    variables, *constraints = map(unquote, text.split("&"))
    pairs = (re.fullmatch(r"(distinct\(\)|\w+[<>=]+)(.*)", part).groups() for part in constraints)
    return {"variables": variables.split(","), **dict(pairs)}


def archive_header(name="Test Harbour", number=123, latitude=45.5, west=63.5, zone="UTC"):
    return (
        f"Station_Name,{name}\nStation_Number,{number}\nLatitude_Decimal_Degrees,{latitude}\n"
        f"Longitude_Decimal_Degrees,{west}\nDatum,CD\nTime_zone,{zone}\n"
        "SLEV=Observed Water Level\nObs_date,SLEV(metres)\n"
    )


def _listing(code):
    name, latitude, longitude = STATIONS[code]
    series = [] if code == "02985" else [{"id": f"series-{c}", "code": c} for c in ("wlp", "wlo")]
    place = {"latitude": latitude, "longitude": longitude}
    return {
        "id": f"id{code}",
        "code": code,
        "officialName": name,
        "operating": True,
        "timeSeries": series,
    } | place


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_POST(self):
        self.do_GET(self.rfile.read(int(self.headers["Content-Length"])).decode())

    def do_GET(self, form=""):
        standin, url = self.standin, urlsplit(self.path)
        is_erddap = url.path.endswith(ERDDAP)
        query = _erddap_query(url.query) if is_erddap else dict(parse_qsl(f"{url.query}&{form}"))
        if set(url.query) & set('"<>'):
            standin.violations.append("a sign that is not percent-encoded")
        time.sleep(standin.delay(url.path))
        standin.requests.append((url.path, query))
        standin.times.append(arrived := time.monotonic())
        # The tracks are on another host, which shares no limit with the tide services.
        rates = () if url.path.startswith(TRACKS) else standin.rates
        if any(sum(arrived - t < window for t in standin.times) > most for most, window in rates):
            standin.throttled += 1
            return self._send(429, "")
        if url.path.startswith("/old"):
            return self._send(301, "", Location=self.path.removeprefix("/old"))
        fault = standin.fault(url.path, query)
        if isinstance(fault, Page):
            return self._send(fault.status, fault.text, **fault.headers)
        if isinstance(fault, tuple):
            return self._send(fault[0], "", **{"Retry-After": fault[1]})
        if isinstance(fault, int):
            return self._send(fault, "<html>Error</html>")
        if fault == "html":
            return self._send(200, "<html><body>No data: down for maintenance</body></html>")
        if fault == "hang-up":
            return None
        if fault == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return self.connection.close()
        if fault == "silence":
            return self._stall()
        if fault == "wrong-dates":
            query |= {"from": "2021-01-01T00:00:00Z", "to": "2021-01-31T00:00:00Z"}
            query |= {"time>=": query["from"], "time<": query["to"]}
        status, body = standin.answer(url.path, query, self.headers["Cookie"])
        if fault == "cut-between-rows" and status == 200:
            body = body[: body.index("\n", len(body) * 9 // 10) + 1]
        return self._send(status, body, fault)

    def _send(self, status, text, fault=None, **headers):
        body = text.encode()
        self.send_response(status)
        for name, value in ({"Set-Cookie": "session=1; Path=/"} | headers).items():
            self.send_header(name, str(value))
        if fault != "cut-unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "trickle":
            return self._stall(drip=b" ")
        self.wfile.write(
            body[: len(body) // 2].rstrip()[:-3]
            if fault in ("cut", "cut-unannounced", "stall")
            else body
        )
        return self._stall() if fault == "stall" else None

    def _stall(self, drip=b""):
        """Hold the connection until the client hangs up, which it must."""
        for _ in range(600):
            if select.select([self.connection], [], [], 0.05)[0]:
                return
            self.wfile.write(drip)
        self.standin.violations.append("a client that waits for ever")
