import csv
import itertools
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from dpfl import Instance, Metric, count_records, read_instance
from dpfl.io._rows import read_columns

pytestmark = pytest.mark.filterwarnings("error")
TOWNS = pd.DataFrame(
    {"name": ["Ash", "Elm", "Łódź"], "lat": [50.9, 51.2, 51.5], "lon": [-1.4, -1.0, -0.1]}
)
PLACES = read_instance(TOWNS, 50, clients=0)
GRID = Instance(Metric.from_points([[0, 0], [1000, 0], [2000, 0]]), [0, 0, 0], 5)
VISITS = "id,town,note\n1,Ash,ok\n1,Elm,\n1,Elm,ok\n2,Łódź,ok\n3,Ash,\n"


def create_places(names):
    return Instance(Metric.from_points(np.arange(len(names))[:, None]), [0] * len(names), 1, names)


def count_text(tmp_path, text, file_encoding="utf-8", **options):
    path = tmp_path / "visits.csv"
    path.write_bytes(text.encode(file_encoding))
    return count_records(PLACES, path, names="town", person="id", **options)


@pytest.mark.parametrize(
    "text",
    [
        VISITS,
        VISITS.rstrip(),
        *(VISITS.replace(",", separator) for separator in [";", "\t", "|", ", "]),
        *(VISITS.replace("\n", newline) for newline in ["\r\n", "\r", "\n\n", "\n,,\n", ",\n"]),
        VISITS.upper(),
        "\ufeff" + VISITS,
        'Visits, by "town\n\n' + VISITS,
        VISITS + VISITS,
        VISITS.replace("ok", '"fine, ""thanks"""'),
        re.sub(r"\w+", r'"\g<0>"', VISITS),
    ],
)
def test_file_format_variants_give_same_counts(tmp_path, text):
    assert count_text(tmp_path, text).clients.tolist() == [1, 1, 1]


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16"])
def test_non_utf8_encoding_must_be_declared(tmp_path, encoding):
    with pytest.raises(ValueError, match="encoding="):
        count_text(tmp_path, VISITS, encoding)
    assert count_text(tmp_path, VISITS, encoding, encoding=encoding).clients.tolist() == [1, 1, 1]


def test_all_short_lines_are_parsed_per_rfc_4180(tmp_path):
    lines = ["".join(chars) for n in range(1, 8) for chars in itertools.product('a,"', repeat=n)]
    lines = [line for line in lines if "a" in line]
    cell = r'("([^"]|"")*"|[^",]*)'
    expected = [line for line in lines if re.fullmatch(f"{cell},{cell}", line)]
    (tmp_path / "rows.csv").write_text("\n".join(["p,q", *lines]))
    columns, kept, malformed = read_columns(tmp_path / "rows.csv", {"p": "p", "q": "q"}, "utf-8")
    assert [lines[number - 2] for number in kept] == expected
    assert len(malformed) == len(lines) - len(expected)
    assert np.column_stack([columns["p"], columns["q"]]).tolist() == list(csv.reader(expected))


def test_unmatched_error_lists_causes_without_record_values(tmp_path):
    text = VISITS + "4,Secret,\n,Ash,\n5,Ash,a,b\n"
    with pytest.raises(ValueError, match="cells.*id is blank.*matches no place") as error:
        count_text(tmp_path, text)
    assert not re.search(r"Secret|[0-79]", str(error.value))
    rows = {cause: numbers.tolist() for cause, numbers in error.value.rows.items()}
    assert rows == {"names": [7], "person": [8], "malformed": [9]}
    instance = count_text(tmp_path, text, unmatched="drop")
    assert (instance.unmatched_count, instance.skipped_row_count) == (1, 2)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("id,town\n1,Ash,\n2,Elm,\n", "trailing separator"),
        ("id,town,note\n1,Ash\n2,Elm\n", "omitted empty cells"),
        ('"id","town"\n"1","7","Ash"\n"2","8","Elm"\n', "row names"),
        ('id,town,note\n1,Ash,"two\nlines"\n', "line break"),
        ("id,town\n,Ash\nNA,Elm\n", "id is blank"),
        ("id,town\n1.23457E+11,Ash\n1,Elm,\n", "cells.*spreadsheet"),
    ],
)
def test_file_without_usable_rows_is_rejected_with_drop(tmp_path, text, cause):
    with pytest.raises(ValueError, match=f"{cause}.*No row is usable") as error:
        count_text(tmp_path, text, unmatched="drop")
    assert sorted(np.concatenate(list(error.value.rows.values()))) == [2, 3]


@pytest.mark.parametrize("unmatched", ["raise", "drop"])
@pytest.mark.parametrize("last_line", ['end"', '"', 'a ""b"""'])
def test_record_like_line_in_multiline_cell_is_rejected(tmp_path, unmatched, last_line):
    text = f'id,town,note\n1,Ash,\n2,Ash,"short\nnote"\n3,Ash,"see\nflu,Ash,pills\n{last_line}\n'
    with pytest.raises(ValueError, match="quoted cell spans several lines"):
        count_text(tmp_path, text, unmatched=unmatched)


def test_unclosed_quotes_and_multiline_cells_do_not_affect_other_rows(tmp_path):
    text = 'id,town,note\n1,Ash,"a\n2,Ash,\n3,Ash,"b\n4,Ash,"c"\n5,Ash,"d\ne\nf"\n6,Ash,\n'
    assert count_text(tmp_path, text, unmatched="drop").clients.sum() == 3


def test_unmatched_row_with_id_counts_as_usable(tmp_path):
    instance = count_text(tmp_path, "id,town\n,Ash\n1,?\n", unmatched="drop")
    assert (instance.unmatched_count, instance.skipped_row_count) == (1, 1)


def test_missing_header_error_omits_first_record(tmp_path):
    with pytest.raises(ValueError, match="no header") as error:
        count_text(tmp_path, "Secret,Ash\n", unmatched="drop")
    assert "Secret" not in str(error.value)


@pytest.mark.parametrize("seed", range(5))
def test_person_counts_at_first_most_frequent_place(seed):
    people, towns = np.random.default_rng(seed).integers([[40], [4]], size=(2, 100))
    expected = [0, 0, 0, 0]
    for person in set(people):
        visit_counts = Counter(towns[(people == person) & (towns < 3)])
        expected[min(visit_counts, key=lambda town: (-visit_counts[town], town), default=3)] += 1
    names = np.array([*PLACES.names, "?"])[towns]
    instance = count_records(PLACES, names=names, person=people, unmatched="drop")
    assert [*instance.clients, instance.unmatched_count] == expected


def test_ids_are_compared_as_text():
    ids = ["12.1", "12.10", "7", "007", " 7 ", 7, "a", "A", "a\0b", "", None, "NULL", np.nan]
    ids += ["1.23457E+11", "ab1E+11"]
    instance = count_records(PLACES, names=["Ash"] * len(ids), person=ids, unmatched="drop")
    assert (instance.clients[0], instance.skipped_row_count) == (7, 6)


@pytest.mark.parametrize("dtype", ["int64", "Int64", "float64", "float32", "category", str, object])
def test_numeric_names_match_by_value(dtype):
    column = pd.Series([7, 7, 1901], dtype=dtype)
    instance = count_records(create_places(["01901", "007"]), names=column, person=None)
    assert instance.clients.tolist() == [1, 2]


@pytest.mark.parametrize(
    "names, column",
    [
        (["1.1", "1.10"], [1.1]),
        (["7", "007"], [7]),
        (["600000000000000001", "5"], [5.0]),
        (["1E3", "5"], [5.0]),
        (["NA", "RM"], ["RM"]),
    ],
)
def test_column_whose_dtype_could_merge_names_is_rejected(names, column):
    with pytest.raises(ValueError, match="path"):
        count_records(create_places(names), names=pd.Series(column), person=None, unmatched="drop")


def test_series_is_read_as_records_and_mapping_as_counts():
    places = create_places(["1", "2", "3"])
    series = pd.Series([3, 3, 1], index=pd.Index([1, 2, 3], name="id"))
    assert count_records(places, names=series, person=None).clients.tolist() == [1, 0, 2]
    instance = count_records(places, names=series.to_dict() | {9: 4}, person=None, unmatched="drop")
    assert [*instance.clients, instance.unmatched_count] == [3, 3, 1, 4]


@pytest.mark.parametrize("records", [[], pd.Series([], dtype=str)])
def test_no_records_give_zero_counts(tmp_path, records):
    assert not count_records(PLACES, names=records, person=records).clients.any()
    assert not count_records(PLACES, lat=records, lon=records, person=None).clients.any()
    assert not count_text(tmp_path, "id,town").clients.any()


@pytest.mark.parametrize("lat, lon", [(-1.0, 51.2), (0, 0), (51.2, 10), (91, 0), ("", "")])
def test_distant_point_is_unmatched_by_default(lat, lon):
    instance = count_records(
        PLACES, lat=[lat, "51,21"], lon=[lon, "-1.02"], person=None, unmatched="drop"
    )
    assert [*instance.clients, instance.unmatched_count] == [0, 1, 0, 1]


def test_outlier_does_not_increase_max_distance_of_other_places():
    places = Instance(Metric.from_points([[v, 0] for v in [*range(99), 1000]]), [0] * 100, 1)
    instance = count_records(places, xy=[[0, 150], [1000, 150]], person=None, unmatched="drop")
    assert (instance.clients[99], instance.unmatched_count) == (1, 1)
    assert count_records(places, xy=[[0, 150]], person=None, max_distance=np.inf).clients[0] == 1


def test_ambiguous_planar_coordinate_requires_decimal():
    options = {"xy": [["1,100", "0"]], "person": None}
    with pytest.raises(ValueError, match="decimal="):
        count_records(GRID, **options)
    assert count_records(GRID, **options, decimal=".").clients.tolist() == [0, 1, 0]
    assert count_records(GRID, **options, decimal=",").clients.tolist() == [1, 0, 0]


def test_geopandas_points_are_converted_to_the_crs_of_the_places():
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.GeoSeries.from_xy(TOWNS.lon, TOWNS.lat, crs=4326)
    projected = read_instance(points.to_crs(27700).to_frame("geometry"), 1, clients=0)
    records = points[[1, 1, 2]].to_crs(3857).to_frame("geometry")
    for places in PLACES, projected:
        assert count_records(places, xy=records, person=None).clients.tolist() == [0, 2, 1]
        assert count_records(places, records, xy="geometry", person=None).clients[1] == 2
    with pytest.raises(ValueError, match="to_crs"):
        count_records(GRID, xy=points, person=None)
    tokyo = geopandas.GeoSeries.from_xy([139.7, 139.697], [35.7, 35.703], crs=4301)
    places = read_instance(tokyo.to_frame("geometry"), 1, clients=0)
    assert count_records(places, xy=tokyo[1:], person=None).clients.tolist() == [0, 1]
    with pytest.raises(ValueError, match="datum"):
        count_records(places, lat=[35.703], lon=[139.697], person=None)


@pytest.mark.parametrize(
    "places, arguments, message",
    [
        (PLACES, {}, "one way"),
        (PLACES, {"names": "town"}, "second argument"),
        (PLACES, {"records": TOWNS, "names": TOWNS.name}, "header"),
        (PLACES, {"records": TOWNS, "names": "town"}, "no such column"),
        (PLACES, {"records": [], "names": "town"}, "path or a pandas frame"),
        (PLACES, {"names": TOWNS.name, "person": TOWNS.lat}, "floats"),
        (PLACES, {"names": TOWNS.name, "person": TOWNS.name[::-1]}, "same table"),
        (PLACES, {"names": ["Ash"], "person": [1, 2]}, "same table"),
        (PLACES, {"names": TOWNS.name.value_counts()}, "to_dict"),
        (PLACES, {"names": {"Ash": 1}, "person": [1]}, "mapping"),
        (PLACES, {"names": {"Ash": -1}}, "integer"),
        (PLACES, {"names": [], "max_distance": 1}, "max_distance"),
        (PLACES, {"names": [], "encoding": "rot13"}, "encoding"),
        (PLACES, {"lat": TOWNS.lon, "lon": TOWNS.lat}, "is the column"),
        (PLACES, {"xy": [[0, 0]]}, "lat and lon"),
        (GRID, {"xy": TOWNS[["lat", "lon"]]}, "is the column"),
        (GRID, {"xy": np.zeros((1, 3))}, "3 columns"),
        (GRID, {"names": ["Ash"]}, "names="),
        (create_places(["Ryde", "Newport", "Newport"]), {"names": ["Ryde"]}, "not a key"),
        (create_places(["Ryde"]), {"xy": [[0]]}, "max_distance"),
    ],
)
def test_invalid_arguments_are_rejected_with_drop(places, arguments, message):
    with pytest.raises(ValueError, match=message):
        count_records(places, **{"person": None, "unmatched": "drop"} | arguments)


def test_person_is_required():
    with pytest.raises(TypeError, match="person"):
        count_records(PLACES, names=["Ash"])
