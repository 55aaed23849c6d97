"""Seeded random tables in random dialects, and seeded random bytes."""

import csv
import gzip
import io
import random
from contextlib import suppress

import polars as pl
import pytest

from arl_cli.errors import ArlError
from arl_cli.table.dates import read_dates
from arl_cli.table.numbers import read_numbers
from tests.helpers import contents, read, save

WORDS = ["red", "dark blue", "a,b", "c;d", 'say "hi"', "two\nlines", "crème", "p|q", "NA", "x\ty"]


def random_table(rng):
    rows = rng.randint(12, 40)
    makers = [
        lambda: float(rng.randint(-99_999, 99_999)),
        lambda: round(rng.gauss(0, 2000), 2),
        lambda: rng.choice(WORDS),
    ]
    table = {"first": [rng.randint(1, 9999) + 0.25 for _ in range(rows)]}
    for at in range(rng.randint(1, 6)):
        make = rng.choice(makers)
        name = f"{rng.choice(['size', 'mass [kg]', 'é', 'a, b'])} {chr(97 + at)}"
        table[name] = [None if rng.random() < 0.1 else make() for _ in range(rows)]
    return table


def write_in_random_dialect(table, rng):
    decimal, thousands = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")])
    gap = rng.choice(["", "NA", "?", "#N/A"])

    def spell(cell, numeric):
        if cell is None:
            return gap if numeric else ""
        if not numeric:
            return cell
        return f"{cell:,}".removesuffix(".0").translate({44: thousands, 46: decimal})

    numeric = [not any(isinstance(cell, str) for cell in cells) for cells in table.values()]
    end, buffer = rng.choice(["\n", "\r\n"]), io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(buffer, delimiter=rng.choice(",;\t|"), lineterminator=end, quoting=quoting)
    if rng.random() < 0.3:
        writer.writerows([["Report of the year"], []])
    padding = [""] * rng.choice([0, 0, 2])
    writer.writerow([*table, *padding])
    for row in zip(*table.values(), strict=True):
        writer.writerow([*map(spell, row, numeric), *padding])
        buffer.write(end * (rng.random() < 0.05))
    data = buffer.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if rng.random() < 0.2 else data


@pytest.mark.parametrize("batch", range(4))
def test_random_tables_come_back_equal(batch, tmp_path):
    for seed in range(50 * batch, 50 * batch + 50):
        rng = random.Random(seed)
        table = random_table(rng)
        assert contents(read(save(tmp_path, write_in_random_dialect(table, rng)))) == table, seed


PIECES = [
    *(bytes([byte]) for byte in b',,,;;\t| \n\n\n\r""\\\x00\xff\xe9.-+e%$(:/#0123456789ab'),
    *(
        b"NA",
        b"inf",
        b"1e999",
        b"sep=",
        b"2024-02-30",
        b"1,5",
        b"\xef\xbb\xbf",
        b"PAR1",
        b"\x1f\x8b",
    ),
    *(b"PK\x03\x04", "−".encode(), "٣".encode(), b"1 kg", b"12:61", b"31/12/99", b"```"),
]


def random_bytes(rng):
    if rng.random() < 0.1:
        return rng.randbytes(rng.randint(0, 200))
    if rng.random() < 0.5:
        return b"".join(rng.choices(PIECES, k=rng.randint(0, 60)))
    data = bytearray(write_in_random_dialect(random_table(rng), rng))
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(data))
        data[at : at + rng.randint(0, 9)] = rng.choice(PIECES)
    return bytes(data)


@pytest.mark.parametrize("batch", range(4))
def test_arbitrary_bytes_give_a_table_or_our_own_error(batch, tmp_path):
    tables = 0
    for seed in range(150 * batch, 150 * batch + 150):
        rng = random.Random(seed)
        with suppress(ArlError):
            table = read(save(tmp_path, random_bytes(rng)), header=rng.choice([None, True, False]))
            assert {len(column.values) for column in table.columns} == {table.rows}, seed
            tables += 1
    assert tables > 20


def test_arbitrary_cells_give_a_value_or_a_gap():
    rng = random.Random(0)
    cells = [b"".join(rng.choices(PIECES, k=rng.randint(1, 5))) for _ in range(20_000)]
    texts = [cell.decode(errors="replace").strip() for cell in cells]
    for text, value in zip(texts, read_numbers(pl.Series(texts)).point, strict=True):
        if text and set(text) <= set("0123456789.e+-") and len(text) < 200:
            with suppress(ValueError):
                assert value == float(text)
    assert len(read_dates(pl.Series(["2024-01-01"] * 200 + texts)).seconds) == 20_200
