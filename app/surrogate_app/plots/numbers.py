"""A plot's numbers as a table, in the user's units. The browser's half is assets/saving.js."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from bokeh.models import SaveTool

from surrogate_core.tables import Sheet

Row = dict[str, Any]
Reader = Callable[[float], Any]

_SIDES = {
    "x": ("x", "xs", "x0", "left", "x1", "x2", "right"),
    "y": ("y", "ys", "y0", "bottom", "y1", "y2", "top"),
}


def offer_numbers(figure: Any, numbers: Callable[[], Sheet]) -> None:
    """Answer the figure's Save tool with `numbers()` whenever it asks for CSV."""
    for tool in figure.tools:
        if isinstance(tool, SaveTool):

            def answer(attr: str, old: list[Any], new: list[Any], tool: Any = tool) -> None:
                if new[:1] == ["wanted"]:
                    tool.tags = ["numbers", numbers().csv().decode()]

            tool.on_change("tags", answer)


def glyph_rows(renderer: Any) -> Iterator[Row]:
    """Yield a row for each point of a glyph. A second coordinate on one side is "x to", "y to"."""
    glyph, source = renderer.glyph, renderer.data_source
    data, series = source.data, (source.name or "").partition(".")[2]
    if "image" in data:
        yield from _pixel_rows(series, data)
        return
    fields: dict[str, str] = {}
    for side, names in _SIDES.items():
        given = [getattr(glyph, name, None) for name in names]
        used = [name for name in given if isinstance(name, str) and name in data]
        fields |= dict(zip((side, f"{side} to"), dict.fromkeys(used), strict=False))
    for index in range(len(data[next(iter(fields.values()))]) if fields else 0):
        labels = data.get("label", data.get("kind"))
        row = {"series": series if labels is None else labels[index]}
        row |= {"run": data["id"][index]} if "id" in data else {}
        columns = np.broadcast_arrays(
            *(np.atleast_1d(data[name][index]) for name in fields.values())
        )
        for point in zip(*columns, strict=True):
            if not np.isnan(point).all():
                yield row | dict(zip(fields, point, strict=True))


def long_sheet(
    rows: Iterable[Row], labels: Mapping[str, str], readers: Mapping[str, Reader]
) -> Sheet:
    """Return the rows under the axes' `labels`. `readers` turn positions into values, by side."""
    rows, x, y = list(rows), labels.get("x") or "x", labels.get("y") or labels.get("title") or "y"
    titles = {"series": "Series", "run": "Run ID", "x": x, "x to": f"{x}, to", "y": y}
    titles |= {"y to": f"{y}, to", "value": labels.get("title") or "Value"}
    used = [key for key in titles if key == "series" or any(key in row for row in rows)]

    def cell(row: Row, key: str) -> Any:
        value, read = row.get(key), readers.get(key.removesuffix(" to"))
        return read(value) if read and value is not None and math.isfinite(value) else value

    return Sheet([titles[key] for key in used], [[cell(row, key) for key in used] for row in rows])


def tick_reader(ticks: Mapping[float, str]) -> Reader:
    """Return what positions mean under these ticks: powers of ten, names, or themselves."""
    places = np.array(list(ticks), dtype=float)
    try:
        named = np.array(list(ticks.values()), dtype=float)
    except ValueError:
        named = np.full(len(places), np.nan)
    if np.allclose(named, places):
        return float
    if np.allclose(named, 10.0 ** places.clip(-300, 300), rtol=0.01, atol=0):
        return lambda position: 10.0**position
    return lambda position: list(ticks.values())[int(abs(places - position).argmin())]


def _pixel_rows(series: str, data: Mapping[str, Any]) -> Iterator[Row]:
    for image, x, y, width, height in zip(
        *map(data.get, ("image", "x", "y", "dw", "dh")), strict=True
    ):
        for (row, column), value in np.ndenumerate(image):
            yield {
                "series": series,
                "x": x + width * (column + 0.5) / image.shape[1],
                "y": y + height * (row + 0.5) / image.shape[0],
                "value": value,
            }
