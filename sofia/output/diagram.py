"""A layered diagram of labelled nodes and edges, for matplotlib, Graphviz and GraphML."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from sofia.output.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DiagramEdges = Sequence[tuple[int, int, int]]  # The upper node, the lower node and the label.
_LINE_WIDTH = 30
_INCHES_PER_CHARACTER, _INCHES_PER_LINE = 0.072, 0.15


def _wrapped(lines: Sequence[str]) -> list[str]:
    return [part for line in lines for part in textwrap.wrap(printable(line), _LINE_WIDTH)]


def to_dot(nodes: Sequence[Sequence[str]], edges: DiagramEdges) -> str:
    def quoted(line: str) -> str:
        return line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")

    labels = ["\\n".join(map(quoted, _wrapped(lines))) for lines in nodes]
    statements = ["node [shape=box, style=rounded]", "edge [arrowhead=none]"]
    statements += [f'n{number} [label="{text}"]' for number, text in enumerate(labels)]
    statements += [f'n{upper} -> n{lower} [label="{text}"]' for upper, lower, text in edges]
    return "digraph lattice {\n" + "".join(f"  {line};\n" for line in statements) + "}\n"


def to_graphml(nodes: Sequence[dict[str, Any]], edges: DiagramEdges) -> str:
    """GraphML has no lists, so each becomes text, with semicolons between its entries."""
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    keys = [("node", name, isinstance(value, int)) for name, value in (nodes or [{}])[0].items()]
    for owner, name, is_whole in [*keys, ("edge", "label", True)]:
        kind = "int" if is_whole else "string"
        SubElement(root, "key", {"id": name, "for": owner, "attr.name": name, "attr.type": kind})
    graph = SubElement(root, "graph", edgedefault="directed")
    for number, fields in enumerate(nodes):
        node = SubElement(graph, "node", id=f"n{number}")
        for name, value in fields.items():
            if value is not None:
                text = "; ".join(map(str, value)) if isinstance(value, list) else str(value)
                SubElement(node, "data", key=name).text = printable(text)
    for upper, lower, label in edges:
        edge = SubElement(graph, "edge", source=f"n{upper}", target=f"n{lower}")
        SubElement(edge, "data", key="label").text = str(label)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def _layout(count: int, edges: DiagramEdges) -> tuple[list[list[int]], list[list[int]]]:
    """Layers of nodes, and the path of each edge. Upper nodes have lower numbers.

    An edge gets a place of its own in each layer that it passes, so it runs behind no node.
    """
    depth = [0] * count
    for upper, lower, _ in sorted(edges):
        depth[lower] = max(depth[lower], depth[upper] + 1)
    paths = []
    for upper, lower, _ in edges:
        passed = range(depth[upper] + 1, depth[lower])
        paths.append([upper, *range(len(depth), len(depth) + len(passed)), lower])
        depth += passed
    layers = [[n for n, at in enumerate(depth) if at == layer] for layer in range(max(depth) + 1)]
    neighbours: list[list[int]] = [[] for _ in depth]
    for path in paths:
        for above, below in pairwise(path):
            neighbours[above].append(below)
            neighbours[below].append(above)
    place = [0.5] * len(depth)
    for layer in (layers + layers[::-1]) * 4:  # Move each node towards its neighbours.
        layer.sort(key=lambda n: sum(place[m] for m in neighbours[n]) / (len(neighbours[n]) or 1))
        for rank, node in enumerate(layer):
            place[node] = (rank + 0.5) / len(layer)
    return layers, paths


def draw(
    nodes: Sequence[Sequence[str]], edges: DiagramEdges, managed: bool, ax: Any = None
) -> "Figure":
    from sofia.output.canvas import label, one_panel

    texts = [_wrapped(lines) or [" "] for lines in nodes]
    layers, paths = _layout(len(nodes), edges)

    def size(node: int) -> tuple[float, float]:
        lines = texts[node] if node < len(texts) else [""]
        return max(map(len, lines)) * _INCHES_PER_CHARACTER + 0.3, len(lines) * _INCHES_PER_LINE

    width = max(sum(size(node)[0] for node in layer) for layer in layers) + 0.4
    x, top, bottom, height = {}, {}, {}, 0.25
    for layer in layers:
        tallest = max(size(node)[1] for node in layer) + 0.1
        at = gap = (width - sum(size(node)[0] for node in layer)) / (len(layer) + 1)
        for node in layer:
            x[node], top[node], bottom[node] = at + size(node)[0] / 2, height, height + tallest
            at += size(node)[0] + gap
        height += tallest + 0.55 + 0.03 * width
    height = max(bottom.values()) + 0.25

    figure, axes = one_panel(ax, width, height, managed)
    if ax is None:
        figure.set_layout_engine("none")
        axes.set_position((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for number, (path, (_, _, text)) in enumerate(zip(paths, edges, strict=True)):
        ys = [y for node in path for y in (top[node], bottom[node])]
        ys[0], ys[-1] = (ys[0] + ys[1]) / 2, (ys[-2] + ys[-1]) / 2
        axes.plot([x[node] for node in path for _ in "tb"], ys, color="#7b8494", lw=0.9, zorder=1)
        along = 0.3 + 0.1 * (number % 3)  # Edges tend to cross half-way.
        spot = x[path[0]] + along * (x[path[1]] - x[path[0]]), ys[1] + along * (ys[2] - ys[1])
        plate = {"fc": "white", "ec": "none", "pad": 0.8}
        axes.text(*spot, str(text), size=8, ha="center", va="center", color="#a8431b", bbox=plate)
    box = {"boxstyle": "round,pad=0.4", "fc": "#eef3fa", "ec": "#35507a"}
    for node, lines in enumerate(texts):
        spot, words = (x[node], (top[node] + bottom[node]) / 2), "\n".join(map(label, lines))
        axes.text(*spot, words, size=8, ha="center", va="center", bbox=box)
    return figure
