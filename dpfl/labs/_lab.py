"""The labs' base class, which validates the state and renders it for notebook, site and print."""

import io
import json
from html import escape
from typing import Any, ClassVar

import anywidget
import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from .. import plot
from .._display import MimeBundle, build_mime_bundle, is_static_build, to_webp_url
from ._assets import bundle_modules, read_style_sheet
from ._traits import to_tuples

State = dict[str, Any]


class Lab(anywidget.AnyWidget):
    """A widget that ``createLab`` of ``drawing/{_script_name}`` renders."""

    _script_name: ClassVar[str]
    _ipython_display_ = None  # ipywidgets 7 would call this, and omit the static image

    def __init__(self, **state: Any) -> None:
        state = self._validate_state(state)
        names = json.dumps(list(state))
        self._esm = f"{self._bundle_script()}\nexport default createWidget(createLab, {names});\n"
        self._css = read_style_sheet()
        super().__init__()
        self.update(**state)

    def _draw_figure(self) -> tuple[Figure, str]:
        """Return a static figure of the state, computed by dpfl, and its alt text."""
        raise NotImplementedError

    def update(self, **changes: Any) -> None:
        """Set several attributes at once, so that those that depend on each other stay valid."""
        state = self._validate_state(changes)
        with self.hold_sync(), self.hold_trait_notifications():
            for name, value in state.items():
                self.set_trait(name, to_tuples(value))

    def _validate_state(self, changes: State) -> State:
        """Return the state with ``changes`` applied, or raise ValueError. The lab is unchanged."""
        state = self.trait_values(lab_state=True)
        for name in changes:
            if name not in state:
                raise ValueError(f"{name} is not one of the lab's attributes: {', '.join(state)}")
        state |= changes
        for name in self.trait_names(validator=callable):
            state[name] = self.trait_metadata(name, "validator")(state[name], name)
        return state

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_") or hasattr(Lab, name):
            super().__setattr__(name, value)
        else:
            self.update(**{name: value})

    def __repr__(self) -> str:
        items = (f"{name}={value!r}" for name, value in self.trait_values(lab_state=True).items())
        return f"{type(self).__name__}({', '.join(items)})"

    def open(self) -> None:
        if not is_static_build():  # an open widget makes the site load ipywidgets from a CDN
            super().open()

    def _bundle_script(self) -> str:
        return bundle_modules("drawing/mount.js", f"drawing/{self._script_name}")

    def _render_html(self, image_url: str, alt: str) -> str:
        """Return self-contained HTML. It declares no global name, so a page can hold several."""
        state = json.dumps(self.trait_values(lab_state=True))
        mount_call = f"mount(document.currentScript.parentElement, createLab, {state});"
        script = f'(() => {{\n"use strict";\n{self._bundle_script()}\n{mount_call}\n}})();'
        return (
            f'<div class="lab"><style>{read_style_sheet()}</style>'
            f'<img src="{image_url}" alt="{escape(alt)}">'
            f"<script>{script}</script></div>"
        )

    def _repr_mimebundle_(self, **_: Any) -> MimeBundle:
        png = io.BytesIO()
        with plt.ioff(), plt.rc_context():
            plot.use_style()
            figure, alt = self._draw_figure()
            plt.close(figure)
            figure.savefig(png, format="png", dpi=240 if is_static_build() else 120)
        if is_static_build():
            html = self._render_html(to_webp_url(Image.open(png), Image.Quantize.FASTOCTREE), alt)
            return build_mime_bundle({"text/html": html}, png.getvalue(), alt)
        widget_data, widget_metadata = super()._repr_mimebundle_() or ({}, {})
        data, metadata = build_mime_bundle(widget_data, png.getvalue(), alt)
        return data, widget_metadata | metadata  # Colab finds the widget manager in the metadata
