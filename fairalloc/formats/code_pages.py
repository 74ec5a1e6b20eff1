"""Which legacy code page a file that is not Unicode was saved in."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice

from fairalloc.errors import InputError
from fairalloc.formats.reading import option

#: What spreadsheets and editors save in, the commonest first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp1253", "cp1254", "cp1255"),
    *("cp1256", "cp1257", "cp932", "gb18030", "cp949", "cp950", "cp874", "cp866", "koi8_r"),
)
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]{0,40}")
# In Western text, accented letters are few, and signs do not stand within words.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[a-z][À-ÖØ-ÞŠŽŒŸ]|[A-Za-zÀ-ÿ][‚ƒ„†‡ˆ‰‹‘˜›¡-©«¬¯±³µ¶¸¹¼-¿]"
    r"|[‚ƒ†‡ˆ‰˜¢-©¬¯±³¶¸¹¼-¾][A-Za-zÀ-ÿ]|[A-Za-z][•“”®][a-z]"
)


def guess_code_page(content: bytes, line: int, names: Collection[str]) -> tuple[str, str]:
    """The code page and a note that says so. `line` is the first that is not UTF-8."""
    words = dict.fromkeys(found[0] for found in islice(_WORD.finditer(content), 2000))
    readings = {}
    for codec in _CODE_PAGES:
        try:
            content.decode(codec)
        except UnicodeError:
            continue
        readings[codec] = b" ".join(words).decode(codec, "replace")
    codec_found = _by_names(content, readings, names) or _by_language(content, readings)
    first = next(iter(words))
    if codec_found is None:
        shown = {first.decode(codec, "replace"): codec for codec in reversed(readings)}
        choices = ", ".join(f"{word!r} in {codec}" for word, codec in reversed(shown.items()))
        raise InputError(
            f"line {line}: the text is not UTF-8, and its code page is unclear ({choices}); "
            f"set {option('encoding', 'NAME')}, or save the file as UTF-8"
        )
    return codec_found, (
        f"The file is not UTF-8 and was read as {codec_found}, which gives "
        f"{first.decode(codec_found, 'replace')!r}. If that is wrong, set "
        f"{option('encoding', 'NAME')}."
    )


def _by_names(content: bytes, readings: dict[str, str], names: Collection[str]) -> str | None:
    telling = [name for name in names if not name.isascii()][:100]
    if not telling:
        return None
    found = {codec: sum(map(content.decode(codec).__contains__, telling)) for codec in readings}
    best = max(found, key=found.__getitem__)
    return best if found[best] else None


def _by_language(content: bytes, readings: dict[str, str]) -> str | None:
    # Statistics say little about a few names, so the commonest code page gets the first try.
    if "cp1252" in readings and not _NOT_WESTERN.search(readings["cp1252"]):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(found[0] for found in islice(_WORD.finditer(content), 2000))
    others = [codec for codec in readings if codec != "cp1252"]
    best = from_bytes(words, cp_isolation=others, preemptive_behaviour=False).best()
    return best.encoding if best and best.coherence >= 0.3 and best.chaos < 0.1 else None
