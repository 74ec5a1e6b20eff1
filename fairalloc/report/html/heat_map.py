"""Envy as shades: a table of figures for few agents, a picture for many."""

from __future__ import annotations

import base64
import struct
import zlib
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fairalloc.report import words
from fairalloc.report.html.envy import Envy

#: One hue from light to dark, so that the order survives greyscale. The first is for no envy.
SHADES = ("ffffff", "c9dcef", "94bbdf", "5b93c7", "2a65a0", "0b3561")
MAX_TABULATED = 20
#: Any finer, and one envious pair would be a speck too small to see.
MAX_PIXELS = 250


@frozen
class HeatMap:
    agents: tuple[str, ...]
    pairs: int
    strongest: str
    #: For few agents, each pair's envy and shade; else a data URI.
    cells: list[list[tuple[str, int]]] | None
    picture: str | None
    #: How many agents share a row of pixels, which shows their strongest envy.
    block: int


def heat_map(envy: Envy) -> HeatMap:
    count, top = len(envy.agents), envy.units.max()
    # Any envy at all gets a shade. Whole numbers, since values can be too long for a float.
    shades = (-(-envy.units * (len(SHADES) - 1) // (top or 1))).astype(np.uint8)
    block, cells, picture = -(-count // MAX_PIXELS), None, None
    if count <= MAX_TABULATED:
        cells = [
            [(words.figure(envy.amount(i, j), 7), int(shades[i, j])) for j in range(count)]
            for i in range(count)
        ]
    else:
        starts = np.arange(0, count, block)
        picture = _png(np.maximum.reduceat(np.maximum.reduceat(shades, starts), starts, axis=1))
    pairs = int(np.count_nonzero(shades))
    return HeatMap(envy.agents, pairs, words.figure(envy.strongest), cells, picture, block)


def _png(shades: NDArray[Any]) -> str:
    """An image with a palette. Four chunks are too few to need an imaging library."""
    size = len(shades)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", size, size, 8, 3, 0, 0, 0),
        b"PLTE": bytes.fromhex("".join(SHADES)),
        b"IDAT": zlib.compress(np.pad(shades, ((0, 0), (1, 0))).tobytes()),
        b"IEND": b"",
    }
    image = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
    return f"data:image/png;base64,{base64.b64encode(image).decode()}"
