"""Loading a public table of places: pandas, GeoPandas and NetworkX hold or parse the cells."""

import csv
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from ..metric import Metric
from ._text import MAX_HEADER_LINE, find_header

LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".fgb")
_MAX_FILE_BYTES = 500_000_000


def read_delimited(
    path: Path, encoding: str, is_header: Callable[[list[str]], bool], expected: str
) -> tuple[Any, str]:
    """A frame of text indexed by line number, and the file's separator."""
    import pandas as pd

    if path.stat().st_size > _MAX_FILE_BYTES:
        raise ValueError(f"the file is larger than {_MAX_FILE_BYTES:,} bytes: pass a frame")
    try:
        text = path.read_text(encoding).removeprefix("\ufeff") + "\n"
    except UnicodeError:
        raise ValueError(
            f"the file is not {encoding} text: pass encoding=, such as 'cp1252' or 'utf-16'. "
            "For a workbook or another binary format, load it with pandas and pass the frame"
        ) from None
    header = find_header(text, is_header)
    if header is None:
        raise ValueError(f"none of the first {MAX_HEADER_LINE} lines is a header with {expected}")
    body = text.split("\n", header.line_index + 1)[-1]
    reader = csv.reader(io.StringIO(body), delimiter=header.separator, strict=True)
    cell_count = len(header.cells)
    rows = {}
    try:
        for cells in reader:
            if not "".join(cells).strip() or cells == header.cells:
                continue
            if len(cells) != cell_count:
                raise csv.Error(f"it has {len(cells)} cells, but the header has {cell_count}")
            rows[header.line_index + 1 + reader.line_num] = tuple(cells)
    except csv.Error as error:
        line_number = header.line_index + 1 + reader.line_num
        raise ValueError(f"line {line_number} is malformed: {error}") from None
    index = pd.Index(list(rows), name="line")
    return pd.DataFrame(list(rows.values()), index, header.cells, dtype=object), header.separator


def read_layer(path: Path) -> Any:
    """A GeoPandas frame."""
    import geopandas

    is_json = path.suffix.lower().endswith("json")
    try:
        if len(geopandas.list_layers(path.resolve(strict=True))) > 1:
            raise ValueError("the file has several layers: pass geopandas.read_file(path, layer=)")
        frame = geopandas.read_file(path, **({"DATE_AS_STRING": "YES"} if is_json else {}))
    except RuntimeError as error:
        raise ValueError(f"GeoPandas cannot read the file: {error}") from None
    if is_json:  # GDAL skips an invalid feature with no error
        features = json.loads(path.read_bytes()).get("features", frame)
        if len(features) != len(frame):
            raise ValueError(f'only {len(frame)} of {len(features)} features have type "Feature"')
    return frame


def read_graph(path: Path, weight: str, ignore_direction: bool) -> tuple[Any, Metric]:
    """A frame of the node attributes, with the node ids in the column ``node``, and the metric."""
    import networkx as nx
    import pandas as pd

    try:
        graph = nx.read_graphml(path)
    except (ParseError, nx.NetworkXError, KeyError) as error:
        raise ValueError(f"NetworkX cannot read the file as GraphML: {error}") from None
    rows = [attributes | {"node": node} for node, attributes in graph.nodes.items()]
    return pd.DataFrame(rows, dtype=object), Metric.from_graph(graph, weight, ignore_direction)
