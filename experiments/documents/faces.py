"""The picture of faces and Δ in the method. Its box and its Δ are mined, not drawn by hand."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import sofia
from sofia.output.canvas import GREY, colour, new_figure

_PADDING = 0.42


def draw() -> Figure:
    random = np.random.default_rng(5)
    rows = pd.DataFrame({"x": random.binomial(6, 0.5, 45), "y": random.binomial(4, 0.5, 45)})
    pattern = sofia.mine(rows, join="none", min_support=25)[0]
    inside = rows.iloc[pattern.extent]
    (left, bottom), (right, top) = inside.min(), inside.max()
    figure = new_figure(7.5, 3.8, managed=False)
    axes = figure.add_subplot(xlabel="x", ylabel="y")
    turn = rows.groupby(["x", "y"]).cumcount()  # Rows at one point are spread around it.
    x, y = rows["x"] + 0.16 * (turn % 3 - 1), rows["y"] + 0.16 * (turn // 3 - 1)
    axes.scatter(x, y, 16, np.where(rows.index.isin(pattern.extent), "black", GREY), zorder=3)
    faces = [("x", "≥", left), ("x", "≤", right), ("y", "≥", bottom), ("y", "≤", top)]
    for number, (name, sign, level) in enumerate(faces):
        face = inside[name] == level
        across = (level, level) if name == "x" else (left, right)
        up = (level, level) if name == "y" else (bottom, top)
        corner = (across[0] - _PADDING, up[0] - _PADDING)
        size = (across[1] - across[0] + 2 * _PADDING, up[1] - up[0] + 2 * _PADDING)
        text = f"face of {name} {sign} {level}: {face.sum()} rows"
        axes.add_patch(Rectangle(corner, *size, color=colour(number), alpha=0.25, label=text))
    title = f"Support {pattern.support}. Δ = {pattern.delta}, the smallest face."
    axes.legend(title=title, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    axes.set_yticks(range(5))
    axes.spines[["top", "right"]].set_visible(False)
    return figure
