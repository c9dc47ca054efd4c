"""Finished figures, joined into one."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from elmig.plotting.backend import render, settings

_DPI = 200


def montage(pictures: Sequence[Path], columns: int, format: str) -> bytes:
    """The PNG files `pictures` in rows of `columns`, each centred in its cell, pixel for pixel."""
    with settings():
        from matplotlib.figure import Figure
        from matplotlib.image import imread

        images = [imread(picture) for picture in pictures]
        rows = [images[start : start + columns] for start in range(0, len(images), columns)]
        heights = [max(image.shape[0] for image in row) for row in rows]
        widths = [max(image.shape[1] for image in images[k::columns]) for k in range(len(rows[0]))]
        page = np.ones((sum(heights), sum(widths), 3), np.float32)
        for index, image in enumerate(images):
            (row, column), (height, width) = divmod(index, columns), image.shape[:2]
            top = sum(heights[:row]) + (heights[row] - height) // 2
            left = sum(widths[:column]) + (widths[column] - width) // 2
            page[top : top + height, left : left + width] = np.atleast_3d(image)[..., :3]
        figure = Figure((sum(widths) / _DPI, sum(heights) / _DPI), dpi=_DPI)
        figure.figimage(page, origin="upper")
    return render(figure, format, _DPI)
