"""Any bytes give a record or a SurgeError. Set SURGE_FUZZ_ROUNDS for a longer search."""

import contextlib
import gzip
import io
import os
import random
import zipfile

import pandas as pd
import pytest

import surge
from surge.read.containers import files, tables
from surge.read.maxima import read_maxima
from tests.forms import SAME_RECORD
from tests.reading import LEVELS, LOCAL, PLAIN, read, write

ROUNDS = int(os.environ.get("SURGE_FUZZ_ROUNDS", "200"))
PIECES = [
    *(bytes([byte]) for byte in b'"\n\r,;\t #%-.:/09eMZ()[{\0\xff\x85'),
    *b"1e999 99999999999999999999 0000 UTC +99:99 flag lat station year 24:00 \"\" PM".split(),
    *(text.encode() for text in ("٣", "²", "\u017f", "İ", "\u2028", "\n\n")),
    b"Datum,", b"Time_zone,",
]  # fmt: skip
OPTIONS = [
    {"column": 2}, {"time_column": 1}, {"station": 123}, {"force_tz": "America/Halifax"},
    {"keep_flags": {3: 1}}, {"date_order": "dmy"}, {"force_units": "mm"}, {}, {}, {}, {},
]  # fmt: skip


def packed(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number, member in enumerate(members):
            archive.writestr(f"{number}.csv", member)
    return stream.getvalue()


def samples():
    frame = pd.DataFrame({"time": LOCAL[:20], "level_m": LEVELS[:20]})
    frame.assign(time=frame["time"].astype(str)).to_excel(book := io.BytesIO(), index=False)
    texts = [text if isinstance(text, bytes) else text.encode() for text in SAME_RECORD.values()]
    iwls = b'[{"eventDate": "2019-10-20T00:00:00Z", "qcFlagCode": "1", "value": 1.5}]'
    return [
        *(t[:1500] for t in texts),
        iwls,
        frame.to_parquet(),
        book.getvalue(),
        packed([PLAIN[:300]]),
    ]


def damaged(content, draw):
    content = bytearray(content[: draw.choice([None, None, None, draw.randrange(len(content))])])
    for _ in range(draw.randint(1, 6)):
        at, piece = (
            draw.randint(0, min(len(content), draw.choice([150, 9999]))),
            draw.choice(PIECES),
        )
        action = draw.random()
        if action < 0.15:
            content = content.replace(content[at : at + draw.randint(1, 3)] or b",", piece)[:9999]
        elif action < 0.4:
            content[at : at + 1] = draw.randbytes(1)
        else:
            content[at : at + draw.randint(0, 9)] = piece
    return bytes(content)


def test_damaged_files_of_levels():
    originals, records = samples(), 0
    for seed in range(ROUNDS):
        draw = random.Random(seed)
        content = damaged(draw.choice(originals), draw)
        with contextlib.suppress(surge.SurgeError):
            records += len(read(content, tz="UTC", units="m", **draw.choice(OPTIONS)).levels) > 0
    assert ROUNDS / 10 < records < ROUNDS


def test_damaged_tables_of_maxima():
    original = b"year,maximum,observed,expected\n" + b"".join(
        b"%d,1.%d,8000,8760\n" % (2000 + n, n) for n in range(12)
    )
    fitted = 0
    for seed in range(ROUNDS):
        with contextlib.suppress(surge.SurgeError):
            fitted += len(read_maxima(write(damaged(original, random.Random(seed))))) > 0
    assert 0 < fitted < ROUNDS


def test_archives_within_archives_share_one_limit(monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 2 * len(PLAIN))
    with pytest.raises(surge.SurgeError, match="too large"):
        read(packed([gzip.compress(PLAIN.encode())] * 3))


@pytest.mark.parametrize(
    "content",
    [PLAIN + "," * 150, pd.DataFrame({"time": LOCAL.repeat(30)}).to_parquet()],
    ids=["one long row", "parquet"],
)
def test_a_small_file_cannot_become_a_huge_table(monkeypatch, content):
    monkeypatch.setattr(tables, "MAX_CELLS", 10_000)
    with pytest.raises(surge.SurgeError, match="too large"):
        read(content)
