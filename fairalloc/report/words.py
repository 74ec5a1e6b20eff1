"""Phrases that the terminal, HTML and LaTeX reports share."""

from __future__ import annotations

import re

# Controls, line separators, marks that reorder text, and bytes that were not valid in a file name.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: object) -> str:
    r"""Users' text with its control characters spelt out, as in ``\x1b``."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(text))
