"""Pictures with controls: live in a notebook, precomputed on the site, static in print."""

import io
import itertools
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from numbers import Integral
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from . import _display

__all__ = ["Explorer", "Redraw", "Slider", "explorer"]

_DPI = 132
_MAX_FRAMES = 120
_WIDGET_MIME_TYPE = "application/vnd.jupyter.widget-view+json"


class Slider:
    """A slider or a menu for one parameter.

    Parameters
    ----------
    label : str
        Plain text, with the unit if there is one.
    values : iterable of numbers, or of str
        Two or more, in increasing order. The site offers exactly these. A notebook offers the
        whole range from the first to the last: integers if all the values are integers. Strings
        make a menu of names instead.
    value : optional
        The initial value: one of ``values``, by default the first.
    log : bool
        Whether a notebook's slider has a log scale.

    Raises
    ------
    ValueError
        If the values repeat, are out of order, lack ``value``, or are invalid on a log scale.
    """

    def __init__(
        self, label: str, values: Iterable[Any], value: Any = None, log: bool = False
    ) -> None:
        self.label = label
        self.values = list(values)
        self.log = log
        if len(self.values) < 2 or len(set(self.values)) < len(self.values):
            raise ValueError(f"slider {label!r} needs two or more distinct values: {self.values}")
        self.value = self.values[0] if value is None else value
        if self.value not in self.values:
            raise ValueError(f"slider {label!r} has value {value!r}, not one of {self.values}")
        self._is_menu = isinstance(self.values[0], str)
        self._is_integer = all(isinstance(v, Integral) for v in self.values)
        if not self._is_menu and self.values != sorted(self.values):
            raise ValueError(f"slider {label!r} needs increasing values: {self.values}")
        if log and (self._is_menu or self.values[0] <= 0):
            raise ValueError(f"log slider {label!r} needs positive values: {self.values}")

    def _create_widget(self, on_change: Callable[[Any], None]) -> widgets.Widget:
        low, high = self.values[0], self.values[-1]
        options = {"description": self.label, "value": self.value}
        options |= {"style": {"description_width": "40%"}, "layout": {"width": "min(95%, 40em)"}}
        if not self._is_menu:
            options["continuous_update"] = False
        if self._is_menu:
            widget = widgets.Dropdown(options=self.values, **options)
        elif self.log:
            low, high = math.log10(low), math.log10(high)
            options["readout_format"] = ",.0f" if self._is_integer else ".3r"
            widget = widgets.FloatLogSlider(min=low, max=high, step=(high - low) / 100, **options)
        elif self._is_integer:
            widget = widgets.IntSlider(min=low, max=high, **options)
        else:
            digits = -math.floor(math.log10((high - low) / 40))
            options["readout_format"] = f",.{max(digits, 0)}f"
            widget = widgets.FloatSlider(min=low, max=high, step=10**-digits, **options)
        widget.observe(
            lambda change: on_change(round(change.new) if self._is_integer else change.new), "value"
        )
        return widget

    def _format_value(self, value: Any) -> str:
        if self._is_menu:
            return value
        if self._is_integer:
            return f"{value:,}"
        return f"{value:,.10g}" if value >= 1000 else f"{value:.3g}"

    def _render_html(self) -> str:
        texts = [self._format_value(value) for value in self.values]
        initial_index = self.values.index(self.value)
        attributes = (
            f'autocomplete="off" aria-label="{escape(self.label)}" '
            f'data-values="{escape(json.dumps(texts))}"'
        )
        if self._is_menu:
            options = "".join(
                f'<option value="{i}"{" selected" * (i == initial_index)}>{escape(text)}</option>'
                for i, text in enumerate(texts)
            )
            control = f"<select {attributes}>{options}</select>"
        else:
            control = (
                f'<input type="range" min="0" max="{len(texts) - 1}" value="{initial_index}" '
                f'{attributes}><output aria-hidden="true">{escape(texts[initial_index])}</output>'
            )
        return f"<label><span>{escape(self.label)}</span>{control}</label>"


class Redraw:
    """A button that advances to the next seed: 0, 1, 2, ...

    Parameters
    ----------
    draws : int
        How many seeds the site cycles through, at least 2. A notebook has no limit.
    label : str
        The button's text.
    """

    def __init__(self, draws: int = 3, label: str = "Draw the noise again") -> None:
        if draws < 2:
            raise ValueError(f"draws is {draws}, but it must be at least 2")
        self.label = label
        self.values = list(range(draws))
        self.value = 0

    def _create_widget(self, on_change: Callable[[Any], None]) -> widgets.Widget:
        button = widgets.Button(description=self.label, layout={"width": "max-content"})
        seeds = itertools.count(1)
        button.on_click(lambda _: on_change(next(seeds)))
        return button

    def _render_html(self) -> str:
        texts = [f"draw {seed + 1} of {len(self.values)}" for seed in self.values]
        return (
            f'<div><button type="button" value="0" data-values="{escape(json.dumps(texts))}">'
            f"{escape(self.label)}</button><output>{texts[0]}</output></div>"
        )


@dataclass(frozen=True)
class _Frame:
    image: Image.Image
    titles: str

    @cached_property
    def png(self) -> bytes:
        return _display.encode_image(self.image, "png", compress_level=1)


@dataclass(frozen=True)
class Explorer:
    """What :func:`explorer` returns. It shows itself as the last expression of a cell."""

    draw: Callable[..., Figure]
    alt: str
    controls: Mapping[str, Slider | Redraw]

    def picture(self, **values: Any) -> bytes:
        """One frame as a PNG file. Controls that are not named keep their initial values."""
        return self._render_frame(values).png

    def _render_frame(self, values: dict[str, Any], dpi: int = _DPI) -> _Frame:
        defaults = {name: control.value for name, control in self.controls.items()}
        with plt.ioff():
            figure = self.draw(**(defaults | values))
        if not isinstance(figure, Figure):
            raise ValueError(f"draw returned {figure!r}, but it must return a matplotlib Figure")
        plt.close(figure)
        buffer = io.BytesIO()
        with plt.rc_context({"savefig.bbox": None}):  # cropping would move the axes
            figure.savefig(buffer, format="tiff", dpi=dpi, facecolor="white")
        return _Frame(Image.open(buffer).convert("RGB"), _join_titles(figure))

    def _render_image_tag(self, frame: _Frame) -> str:
        source = _display.to_data_url(frame.png, "png")
        alt = f"{self.alt} {frame.titles}".strip()
        return f'<img src="{source}" alt="{escape(alt)}" style="width: min(600px, 100%)">'

    def _create_widget(self, initial_frame: _Frame) -> widgets.Widget:
        image = widgets.HTML(self._render_image_tag(initial_frame))
        errors = widgets.Output()
        values = {name: control.value for name, control in self.controls.items()}

        @errors.capture(clear_output=True)
        def update_image(name: str, value: Any) -> None:
            values[name] = value
            image.value = self._render_image_tag(self._render_frame(values))

        controls = [
            control._create_widget(on_change=partial(update_image, name))
            for name, control in self.controls.items()
        ]
        return widgets.VBox([*controls, image, errors])

    def _render_html(self) -> str:
        """Render the controls and all frames for explorer.js. The last control varies fastest."""
        grid = list(itertools.product(*(control.values for control in self.controls.values())))
        if len(grid) > _MAX_FRAMES:
            raise ValueError(f"the controls make {len(grid)} frames; the limit is {_MAX_FRAMES}")
        frames = []
        for values in grid:
            frame = self._render_frame(dict(zip(self.controls, values, strict=True)))
            url = _display.to_webp_url(frame.image, Image.Quantize.MAXCOVERAGE)
            frames.append({"picture": url, "result": frame.titles})
        initial = frames[grid.index(tuple(control.value for control in self.controls.values()))]
        controls = "".join(control._render_html() for control in self.controls.values())
        frames_json = json.dumps(frames).replace("<", "\\u003c")  # a title must not end the script
        return (
            f'<div class="explorer"><div class="explorer-controls">{controls}</div>'
            f'<img src="{initial["picture"]}" alt="{escape(self.alt)}" '
            f'width="{frame.image.width}" height="{frame.image.height}">'
            f'<div class="explorer-result" role="status">{escape(initial["result"])}</div>'
            f'<script type="application/json">{frames_json}</script></div>'
        )

    def _repr_mimebundle_(self, **_: Any) -> _display.MimeBundle:
        if _display.is_static_build():
            png = _display.encode_image(self._render_frame({}, dpi=220).image, "png")
            return _display.build_mime_bundle({"text/html": self._render_html()}, png, self.alt)
        frame = self._render_frame({})
        widget = self._create_widget(frame)
        # Built here because ipywidgets 7, which Colab has, lacks _repr_mimebundle_.
        view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
        return _display.build_mime_bundle({_WIDGET_MIME_TYPE: view}, frame.png, self.alt)


def explorer(draw: Callable[..., Figure], *, alt: str, **controls: Slider | Redraw) -> Explorer:
    """A picture that is redrawn when its controls change.

    Parameters
    ----------
    draw : callable
        Takes one keyword argument for each control, and returns a new matplotlib figure. It
        should fix its axis limits and seed its random draws, so that a control changes one thing
        only. The figure's titles are passed on to a screen reader, so they should state each
        frame's result in plain text.
    alt : str
        Describes the picture to a reader who cannot see it.
    **controls : Slider or Redraw
        One for each argument of ``draw``. The site holds a frame for every combination of their
        values, up to 120.

    Returns
    -------
    Explorer
        It shows itself as the last expression of a cell.

    Raises
    ------
    ValueError
        If there is no alt text, or no control.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from dpfl.explore import Slider, explorer
    >>> def draw(slope):
    ...     figure, ax = plt.subplots()
    ...     ax.axline((0, 0), slope=slope)
    ...     return figure
    >>> line = explorer(draw, alt="A line through the origin.", slope=Slider("Slope", [0.5, 1, 2]))
    >>> line.picture(slope=0.7) == line.picture()
    False
    """
    if not alt.strip() or not controls:
        raise ValueError(f"an explorer needs alt text and a control: {alt=}, {controls=}")
    return Explorer(draw, alt, controls)


def _join_titles(figure: Figure) -> str:
    """Join the titles of ``figure`` and of its axes, as sentences."""
    titles = [figure.get_suptitle()]
    titles += [ax.get_title(side) for ax in figure.axes for side in ("left", "center", "right")]
    lines = (" ".join(title.split()) for title in titles)
    return " ".join(line if line[-1] in ".?!" else line + "." for line in lines if line)
