"""Find the characters of a picture that its fonts cannot draw."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from reactive_core.support.naming import abbreviated_list

_REMEDY = (
    "rename those players, or add a font that has these characters to matplotlib's font.family, "
    "as with the line 'font.family: DejaVu Sans, Noto Sans CJK JP' in a matplotlibrc file"
)


def missing_characters(artist: Artist) -> list[str]:
    """Return each character in the artist's texts that none of that text's fonts has."""
    missing = list[str]()
    for text in artist.findobj(Text):
        if text.get_visible() and not text.get_text().isascii():
            fonts = [get_font(path) for path in _font_files(text.get_fontproperties())]
            missing += (
                character
                for character in text.get_text()
                if character.isprintable()
                and not any(font.get_char_index(ord(character)) for font in fonts)
            )
    return list(dict.fromkeys(missing))


def _font_files(properties: FontProperties) -> list[str]:
    """Return a file for each installed family, or else the default, as matplotlib does."""
    files = list[str]()
    for family in properties.get_family():
        single = properties.copy()
        single.set_family(family)
        with suppress(ValueError):
            files.append(findfont(single, fallback_to_default=False))
    return files or [findfont(properties)]


def missing_warning(characters: Iterable[str]) -> str:
    """Return the warning that names the missing characters and says how to get them drawn."""
    named = abbreviated_list([f"{each} (U+{ord(each):04X})" for each in dict.fromkeys(characters)])
    return f"the picture's font lacks {named}, so some names show as boxes; {_REMEDY}"


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Silence matplotlib's warning for each missing character, which names no remedy."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
