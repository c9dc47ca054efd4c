"""Shrink the figures that examples.md shows, from examples that have been built.

Usage: gallery.py [FOLDER], which holds the examples. The picture gallery/NAME.FIGURE.png is made
from NAME/Fig/FIGURE.png.
"""

import re
import sys
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
LARGEST = (1000, 1000)  # pixels


def main(folder=DOCS.parent / "examples"):
    page = (DOCS / "examples.md").read_text()
    for name, figure in re.findall(r"\(gallery/([\w-]+)\.([\w-]+)\.png\)", page):
        source = Path(folder, name, "Fig", f"{figure}.png")
        if not source.exists():
            print(f"{source} has not been built, so its picture stays as it is")
            continue
        picture = Image.open(source).convert("RGB")
        picture.thumbnail(LARGEST, Image.Resampling.LANCZOS)
        picture.quantize(256).save(DOCS / "gallery" / f"{name}.{figure}.png", optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
