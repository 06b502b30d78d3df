import networkx as nx
import pandas as pd
import pytest

from dpfl import read_instance

pytestmark = pytest.mark.filterwarnings("error")
TEXT = "name,lat,lon,clients\n007,50.5,-1.25,3\nNA,51.5,-1.25,0\nŁódź,52.5,-1.25,1200\n"
TOWNS = pd.DataFrame({"name": ["Ash", "Elm"], "lat": [59.9, 59.9], "lon": [10.7, 10.9]})
TOWNS_KM = 11.153  # 0.2 degrees of longitude at 59.9 degrees north


@pytest.fixture
def read_text(tmp_path):
    def write_and_read(text, file_encoding="utf-8", **options):
        path = tmp_path / "places.csv"
        path.write_bytes(text.encode(file_encoding))
        return read_instance(path, 10, **options)

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        *(TEXT.replace(",", separator) for separator in [";", "\t", "|", " , "]),
        *(TEXT.replace("\n", newline) for newline in ["\r\n", "\r", "\n\n", "\n,,,\n", ",\n"]),
        TEXT.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        TEXT.replace("1200", '"1,200"'),
        TEXT.replace("1200", "1200.0"),
        TEXT.replace("name,lat,lon,clients", "\ufeffName,LATITUDE,Lng,Clients"),
        "Towns, 2024\n\n" + TEXT,
    ],
)
def test_file_format_variants_give_same_instance(read_text, text):
    instance = read_text(text)
    assert instance.names == ("007", "NA", "Łódź") and instance.name_header.lower() == "name"
    assert instance.clients.tolist() == [3, 0, 1200]
    assert instance.metric.coordinates.tolist() == [[-1.25, 50.5], [-1.25, 51.5], [-1.25, 52.5]]


def test_non_utf8_encoding_must_be_declared(read_text):
    with pytest.raises(ValueError, match="encoding="):
        read_text(TEXT, "cp1250")
    assert read_text(TEXT, "cp1250", encoding="cp1250").names[2] == "Łódź"


@pytest.mark.parametrize(
    "text, message",
    [
        (TEXT.replace("clients", "population"), "clients=0"),
        (TEXT.replace(",3\n", ",<5\n"), "line 2: .*'clients' must be an integer"),
        (TEXT.replace("51.5", ""), "line 3: .*'lat' must be a number"),
        (TEXT.replace("NA", "N,A"), "line 3 is malformed"),
        (TEXT.replace("NA", '"NA'), "malformed"),
        (TEXT.replace("name", "Patient ID"), "identifies people"),
        (TEXT.replace("lat,lon", "a,b"), "latlon="),
        (TEXT.replace("lat,lon", "y,x"), "could be degrees"),
        ("x,y,lat,lon,clients\n1,2,3,4,5\n", "latlon="),
        ("lat,latitude,lon,clients\n1,2,3,4\n", "latlon="),
        ("x;y;clients\n1,234;5,678;1\n", "decimal="),
        ("x;y;clients\n1.234;5.678;1\n", "decimal="),
        ("lat,lon,clients\n", "0 locations"),
        ("", "header"),
    ],
)
def test_ambiguous_or_invalid_file_is_rejected(read_text, text, message):
    with pytest.raises(ValueError, match=message):
        read_text(text)


TOTAL_LABELS = ["Grand total", "Total (all)", "TOTAL_UK", "County total", "Sub-totals:", "Totale"]
TOTAL_LABELS += ["All", "(all)", "All Wards", "Overall", "Sum (n = 2)", "Insgesamt"]


@pytest.mark.parametrize("label", TOTAL_LABELS)
def test_row_of_totals_is_rejected(read_text, label):
    with pytest.raises(ValueError, match="'name' marks a row of totals"):
        read_text(TEXT.replace("NA", label))
    with pytest.raises(ValueError, match="'ward' marks a row of totals"):
        read_instance(TOWNS.assign(ward=[7, label], clients=2), 1)
    assert read_instance(TOWNS.assign(ward=[7, label]), 1, [2, 2]).clients.tolist() == [2, 2]


@pytest.mark.parametrize("name", ["All Saints", "All Stretton", "Sumter", "Totalán", "Allerton"])
def test_similar_name_or_constant_label_is_not_a_row_of_totals(name):
    frame = TOWNS.assign(name=["Ash", name], sex="Total", clients=2)
    assert read_instance(frame, 1).names == ("Ash", name)


@pytest.mark.parametrize("decimal, expected", [(",", [1.234, 5.678]), (".", [1234, 5678])])
def test_decimal_resolves_ambiguous_numbers(read_text, decimal, expected):
    instance = read_text("x;y\n1,234;5,678\n", clients=0, xy=("x", "y"), decimal=decimal)
    assert instance.metric.coordinates.tolist() == [expected]


def test_declared_columns_override_conventional_headers():
    frame = TOWNS.rename(columns={"lat": "y", "lon": "x"}).assign(ward=[3, 1], cases=[4, 5])
    instance = read_instance(frame.set_index("ward"), 1, "cases", names="ward", latlon=("y", "x"))
    assert (instance.names, instance.clients.tolist()) == (("3", "1"), [4, 5])
    assert instance.metric.distance(0, 1) == pytest.approx(TOWNS_KM, rel=1e-3)
    assert read_instance(frame, 1, 0, xy=("x", "y")).metric.distance(0, 1) == pytest.approx(0.2)


def test_names_column_is_not_inferred():
    assert read_instance(TOWNS.rename(columns={"name": "id"}), 1, clients=0).names is None


@pytest.mark.parametrize("clients", [[0, 2], {"ELM": 2}, pd.Series(["Elm"] * 2).value_counts()])
def test_precomputed_counts_are_aligned_by_position_or_name(clients):
    assert read_instance(TOWNS, 1, clients).clients.tolist() == [0, 2]


@pytest.mark.parametrize(
    "frame, clients, message",
    [
        (TOWNS, pd.Series([1, 2]), "to_numpy"),
        (TOWNS, "lat", "different columns"),
        (TOWNS.value_counts(["lat", "lon"]).reset_index(), "count", "grouped"),
        (TOWNS.groupby(["lat", "lon"]).size().to_frame("n"), "n", "grouped"),
        (TOWNS.to_numpy(), 0, "path has type"),
    ],
)
def test_ambiguous_frame_is_rejected(frame, clients, message):
    with pytest.raises(ValueError, match=message):
        read_instance(frame, 1, clients)


def test_layer_requires_distance_preserving_crs(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(TOWNS.lon, TOWNS.lat)
    undeclared = geopandas.GeoDataFrame(TOWNS[["name"]], geometry=points)
    layer = undeclared.set_crs(4326)
    layer.to_file(tmp_path / "towns.geojson")
    for source, unit in (layer, 1), (tmp_path / "towns.geojson", 1), (layer.to_crs(25832), 1000):
        instance = read_instance(source, 1, clients=0)
        assert instance.names == ("Ash", "Elm")
        assert instance.metric.distance(0, 1) == pytest.approx(TOWNS_KM * unit, rel=0.005)
    areas = layer.to_crs(25832).buffer(5).to_frame("geometry")
    for source, message in (undeclared, "set_crs"), (layer.to_crs(3857), "4326"), (areas, "point"):
        with pytest.raises(ValueError, match=message):
            read_instance(source, 1, clients=0)


def test_layer_file_is_read_without_loss_or_type_conversion(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(TOWNS.lon, TOWNS.lat)
    layer = geopandas.GeoDataFrame(TOWNS[["name"]], geometry=points, crs=4326)
    (tmp_path / "towns.geojson").write_text(layer.to_json().replace('"Feature"', '"feature"', 1))
    with pytest.raises(ValueError, match="1 of 2 features"):
        read_instance(tmp_path / "towns.geojson", 1, clients=0)
    (tmp_path / "codes.geojson").write_text(layer.assign(name=["10:11", "12:30"]).to_json())
    assert read_instance(tmp_path / "codes.geojson", 1, clients=0).names == ("10:11", "12:30")
    for name in "clinics", "towns":
        layer.to_file(tmp_path / "towns.gpkg", layer=name)
    with pytest.raises(ValueError, match="layer="):
        read_instance(tmp_path / "towns.gpkg", 1, clients=0)


def test_one_way_edges_require_ignore_direction(tmp_path):
    graph = nx.DiGraph([("a", "b", {"length": 100}), ("b", "c", {"length": 2000})])
    nx.set_node_attributes(graph, {"a": 1, "b": 0, "c": 4}, "clients")
    nx.write_graphml(graph, tmp_path / "streets.graphml")
    with pytest.raises(ValueError, match="ignore_direction"):
        read_instance(tmp_path / "streets.graphml", 1)
    instance = read_instance(tmp_path / "streets.graphml", 1, ignore_direction=True)
    assert (instance.names, instance.clients.tolist()) == (("a", "b", "c"), [1, 0, 4])
    assert instance.metric.distance(2, 0) == 2100


@pytest.mark.parametrize(
    "name, options, location_count",
    [
        ("2014_us_cities.csv", {"clients": "pop"}, 3228),
        ("us-cities-top-1k.csv", {"clients": "population", "names": "city"}, 1000),
        ("2011_february_us_airport_traffic.csv", {"clients": "cnt", "names": "iata"}, 221),
        ("ne_110m_populated_places_simple.json", {"clients": "pop_max"}, 243),
        ("piedmont.graphml", {"clients": 0, "ignore_direction": True}, 353),
    ],
)
def test_third_party_files_give_expected_location_count(data_dir, name, options, location_count):
    instance = read_instance(data_dir / "user-files" / name, 1, **options)
    assert len(instance.names) == location_count and instance.metric.geographic
