"""A cut of DejaVu Sans with the usual letters. Embedding the whole font is most of a PDF's time."""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager

from extfactor.files import atomic_path

_WHOLE, _CUT = "DejaVu Sans", "DejaVu Sans for extfactor"
_LETTERS = "".join(map(chr, [*range(32, 127), *range(160, 256)])) + "χκ−–…“”★"


@cache
def font_families() -> list[str]:
    """Other letters come from the whole font. The cut is kept in matplotlib's cache."""
    path = Path(matplotlib.get_cachedir(), f"extfactor-{matplotlib.__version__}.ttf")
    try:
        if not path.exists():
            _write_cut(path)
        font_manager.get_font(path)
    except (OSError, RuntimeError):
        return [_WHOLE]
    entry = font_manager.FontEntry(str(path), name=_CUT, weight=400, size="scalable")
    font_manager.fontManager.ttflist.append(entry)
    return [_CUT, _WHOLE]


def _write_cut(path: Path) -> None:
    from fontTools import subset

    options = subset.Options(glyph_names=True, notdef_outline=True, name_IDs=["*"])
    options.drop_tables += ["FFTM", "MATH", "GDEF", "GPOS", "GSUB"]
    options.legacy_kern = True
    whole = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    with subset.load_font(str(whole), options) as font, atomic_path(path) as scratch:
        cutter = subset.Subsetter(options)
        cutter.populate(text=_LETTERS)
        cutter.subset(font)
        font.save(scratch)
