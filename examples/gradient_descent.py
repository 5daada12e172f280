"""Pull one diagram onto another by gradient descent on the squared 2-Wasserstein distance.

Usage: python examples/gradient_descent.py
"""

import numpy as np

import pdmatch

target = pdmatch.Diagram([[0.1, 0.9], [0.2, 0.6], [0.5, 0.95]])
# More points than the target has: the spare ones sink into the diagonal.
points = np.sort(np.random.default_rng(0).random((12, 2)))

for step in range(31):
    matching = pdmatch.match(points, target, order=2, internal_p=2)
    if step % 5 == 0:
        print(f"step {step:2}: distance {matching.distance:.6f}")
    by_points, _ = matching.gradient()
    # The derivative of distance**2 is 2 * distance * by_points.
    points -= 0.1 * 2 * matching.distance * by_points
