"""Image encoding and notebook output for the explorers and the labs."""

import base64
import io
import os
from typing import Any

from PIL import Image

MimeBundle = tuple[dict[str, Any], dict[str, Any]]  # the data and the metadata, by MIME type


def is_static_build() -> bool:
    """Whether the site is being built, so that output must work without a kernel."""
    return bool(os.environ.get("DPFL_FRAMES"))


def encode_image(image: Image.Image, file_format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, file_format, **options)
    return buffer.getvalue()


def to_webp_url(image: Image.Image, quantizer: Image.Quantize) -> str:
    """Reduce ``image`` to 255 colours, and encode it as a data URL of lossless WebP."""
    quantized = image.convert("RGB").quantize(255, quantizer, dither=Image.Dither.NONE)
    return to_data_url(encode_image(quantized, "webp", lossless=True, method=2, quality=30), "webp")


def to_data_url(data: bytes, file_format: str) -> str:
    return f"data:image/{file_format};base64,{base64.b64encode(data).decode()}"


def build_mime_bundle(data: dict[str, Any], png: bytes, alt: str) -> MimeBundle:
    """Add a static image and its alt text to ``data``, for print and viewers without scripts."""
    fallbacks = {"text/plain": alt, "image/png": base64.b64encode(png).decode()}
    return data | fallbacks, {"image/png": {"alt": alt}}
