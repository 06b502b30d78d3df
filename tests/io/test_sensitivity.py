"""From the bytes of a file of records: one more person changes the counts by at most 1 in total.

The counts include the number of unmatched people. This file is self-contained, because
``scripts/try_wheel.py`` also runs it on the lowest supported versions.
"""

import csv
import io

import numpy as np
import pandas as pd
import pytest

from dpfl import count_records, read_instance

pytestmark = pytest.mark.filterwarnings("error")

# For each list of places, the spellings of each one's name. The first is the public name.
SPELLINGS = {
    "tracts": [["101.10", "101.1", " 101.10"], ["101.20", "0101,2"], ["102.01"]],
    "digits": [["1", "01"], ["9", "9.0"], ["99", "+99"]],
    "words": [["Fir Hill", "FIR\xa0hill "], ["Ash, North"], ["\xc9ze", "E\u0301ze"]],
    "equal values": [["1.1"], ["1.10"], ["007"]],
    "missing values": [["NA"], ["null"], ["True", "TRUE"]],
    "long": [["600000000000000001"], ["600000000000000002"], ["1E3"]],
}
ID_FORMATS = ["{}", "P{}", "{:03}", "40000000000000000{}"]
IDS_WITH_EQUAL_VALUES = ["12.1", "12.10", "7", "007", "1e3", "1000", "a", "A"]
CELLS = ["", " ", "?", "NA", "nan", "inf", "1e400", "TRUE", "9" * 25, "1,5", "a;b", "a\tb", '5"']
CELLS += ["two\nlines", "one\ntwo\r\nthree\nfour", "\u2028", "\ufeff", "=1+1", "tract", "id"]
INVALID_BYTES = [b'"', b'""', b"\xff", b"\xe2\x82", b"\xf0", b"\x00", b"\x1a"]


def format_row(cells, separator, quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=int(quoting)).writerow(cells)
    return text.getvalue().removesuffix("\r\n").encode()


def corrupt_row(row, separator, rng):
    """Insert extra separators and invalid bytes anywhere, or else delete a separator."""
    if rng.random() < 0.1 and b'"' not in row:
        return row.replace(separator.encode(), b"", 1)
    for _ in range(rng.integers(1, 4)):
        index = rng.integers(len(row) + 1)
        fault = separator.encode() if rng.random() < 0.5 else INVALID_BYTES[rng.integers(7)]
        row = row[:index] + fault + row[index:]
    return row


def insert_rows(rows, new_rows, rng):
    """Insert each new row at the start, at the end or at a random index."""
    rows = list(rows)
    for row in new_rows:
        rows.insert(rng.choice([0, len(rows), rng.integers(len(rows) + 1)]), row)
    return rows


def count_file(path, places, header, rows, **columns):
    path.write_bytes(b"\n".join([b"Visits in 2024", header, *rows]))
    instance = count_records(places, path, unmatched="drop", **columns)
    return np.append(instance.clients, instance.unmatched_count)


def assert_neighbours(before, after, new_rows):
    assert (after >= before).all() and after.sum() <= before.sum() + 1, new_rows


@pytest.mark.parametrize("kind", SPELLINGS)
@pytest.mark.parametrize("seed", range(4))
def test_one_person_with_malformed_rows_changes_at_most_one_count(tmp_path, kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    spellings, separator = SPELLINGS[kind], ",;\t|"[seed]
    towns = pd.DataFrame({"name": [names[0] for names in spellings], "x": [0, 1, 2], "y": 0})
    places = read_instance(towns, 1, clients=0)
    order = np.roll(np.arange(3), seed)

    def format_record(person, tract, note):
        cells = [[person, tract, note][k] for k in order]
        return format_row(cells, separator, rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL]))

    header = format_record("id", "tract", "note")
    ids = IDS_WITH_EQUAL_VALUES + [ID_FORMATS[seed].format(k) for k in (9, 91, 99)]
    visits = {person: rng.integers(3, size=rng.integers(1, 4)) for person in ids}
    rows = [
        format_record(person, rng.choice(spellings[v]), rng.choice(["", 'a, "b"; c']))
        for person, indices in visits.items()
        for v in indices
    ]
    rows += [
        format_record("unmatched", "?", ""),
        b'"unclosed',
        b'closed"',
        format_record("", "1", ""),
    ]
    expected = np.bincount([np.bincount(v).argmax() for v in visits.values()], minlength=3)

    def count_rows(rows):
        return count_file(tmp_path / "visits.csv", places, header, rows, names="tract", person="id")

    before = count_rows(rows)
    assert before.tolist() == [*expected, 1]
    for _ in range(40):
        new_rows = []
        for _ in range(rng.integers(1, 7)):
            person = rng.choice(["991", "991", "991", " 991", "", "NA"])
            tract = rng.choice(spellings[rng.integers(3)] if rng.random() < 0.6 else CELLS)
            note = rng.choice(CELLS)
            row = format_record(person, tract, note)
            is_one_line = b"\n" not in row
            if is_one_line and b'"' not in row and rng.random() < 0.6:
                row = corrupt_row(row, separator, rng)
            new_rows.append(row)
        assert_neighbours(before, count_rows(insert_rows(rows, new_rows, rng)), new_rows)


@pytest.mark.parametrize("axes", [("lat", "lon"), ("x", "y")])
@pytest.mark.parametrize("decimal", ".,")
def test_one_record_with_invalid_coordinates_changes_at_most_one_count(tmp_path, axes, decimal):
    rng = np.random.default_rng(0)
    towns = pd.DataFrame({axes[0]: 50, axes[1]: np.arange(10)})
    places = read_instance(towns, 1, clients=0)
    indices = rng.integers(10, size=30)
    rows = [f"50.01;{v + rng.uniform(-0.4, 0.4):.4f}".replace(".", decimal) for v in indices]
    rows = [row.encode() for row in rows]
    columns = {"lat": "lat", "lon": "lon"} if "lat" in axes else {"xy": axes}
    header = format_row(axes, ";")

    def count_rows(rows):
        return count_file(tmp_path / "records.csv", places, header, rows, person=None, **columns)

    before = count_rows(rows)
    assert before.tolist() == [*np.bincount(indices, minlength=10), 0]
    new_rows = [format_row(["50", cell], ";") for cell in [*CELLS, "1.234", "1,234", "1_0"]]
    for row in new_rows + [corrupt_row(row, ";", rng) for row in rows]:
        assert_neighbours(before, count_rows(insert_rows(rows, [row], rng)), row)


@pytest.mark.parametrize("kind", ["tracts", "digits", "words", "equal values", "long"])
def test_pandas_text_columns_have_sensitivity_one(kind):
    spellings = SPELLINGS[kind]
    towns = pd.DataFrame({"name": [names[0] for names in spellings], "x": [0, 1, 2], "y": 0})
    places = read_instance(towns, 1, clients=0)
    rows = [[person, spellings[k % 3][-1]] for k, person in enumerate(IDS_WITH_EQUAL_VALUES)]

    def count_rows(rows):
        data = b"\n".join(format_row(row, ",") for row in [["id", "tract"], *rows])
        visits = pd.read_csv(io.BytesIO(data), dtype=str)
        instance = count_records(places, names=visits.tract, person=visits.id, unmatched="drop")
        return np.append(instance.clients, instance.unmatched_count)

    before = count_rows(rows)
    assert before.tolist() == [3, 3, 2, 0]
    for cell in CELLS:
        new_rows = [["991", cell], ["", spellings[0][0]], ["991", cell], ["", cell]]
        assert_neighbours(before, count_rows(new_rows + rows), new_rows)
