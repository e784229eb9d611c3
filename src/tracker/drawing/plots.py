"""Charts."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from tracker.arrays import Floats
from tracker.errors import InputError
from tracker.io.text import replacing


def save_curves(
    path: Path, x: Floats, curves: Mapping[str, Floats], x_label: str, y_label: str
) -> None:
    """Curves over 0 to 1 on both axes, by name."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a plot's name must end in .png, .pdf or .svg")
    figure = Figure(figsize=(6, 4.5), tight_layout=True)
    axes = figure.subplots()
    lines = [axes.plot(x, curve)[0] for curve in curves.values()]
    # Names are users' text: "$" would start a formula, and a leading "_" would hide the entry.
    axes.legend(lines, [" " + name.replace("$", r"\$") for name in curves])
    axes.set(xlabel=x_label, ylabel=y_label, xlim=(0, 1), ylim=(0, 1.02))
    axes.grid(alpha=0.3)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150)
