"""Draw a function, its persistence diagram, and the optimal matching with a second diagram.

This is the figure of docs/concepts.md. Usage: python examples/plot_matching.py [FILE]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import pdmatch

a = [[0, np.inf], [1, 5], [3, 4]]
b = [[0.5, np.inf], [1, 6]]
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(11, 3.9), layout="constrained")

# The function runs through these maxima and minima, so its valleys are the points of `a`.
extrema = np.array([7, 0, 5, 1, 4, 3, 7])
x = np.linspace(0, 6, 600, endpoint=False)
piece, progress = x.astype(int), (1 - np.cos(np.pi * (x % 1))) / 2
left.plot(x, extrema[piece] + np.diff(extrema)[piece] * progress, color="black")
for valley, (birth, death) in zip([1, 3, 5], a, strict=True):
    left.plot([valley, valley], [birth, min(death, 7)], linewidth=4, solid_capstyle="butt", c="C0")
    if np.isfinite(death):
        left.plot([valley - 1, valley], [death, death], ":", color="gray")
left.set(title="A function, with a bar for each valley", ylabel="level", xticks=[])

pdmatch.Diagram(a).plot(middle).set_title("Its persistence diagram, a")
pdmatch.match(a, b).plot(right).set_title("An optimal matching of a with b")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "matching.png", dpi=100)
