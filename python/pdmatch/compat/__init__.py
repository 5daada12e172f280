"""Drop-in replacements for the distance functions of other libraries.

Each module keeps the signatures, defaults, conventions and result types of its original, so a
script changes only its imports. The distances do not need the original to be installed. Any other
name, such as `gudhi.RipsComplex`, is taken from the original.

- `pdmatch.compat.gudhi` replaces `gudhi`, with its `hera`, `wasserstein` and `representations`.
- `pdmatch.compat.hera` replaces `gudhi.hera`.
- `pdmatch.compat.persim` replaces `persim`.
- `pdmatch.compat.dionysus` replaces `dionysus`.
- `pdmatch.compat.gtda` replaces giotto-tda's `gtda.diagrams`.
- `pdmatch.compat.torch_topological` replaces `torch_topological.nn`.

These rules hold for every replacement unless its own description says otherwise, and may differ
from the original's.

- A point below the diagonal pays its distance to the diagonal, so no cost is negative.
- The largest `float32` or `float64` is read as infinity, and NaN raises `ValueError`. So does a
  :class:`pdmatch.Diagram` with positions or real masses.
- An approximate value can differ from the original's, within the error allowed. Where several
  matchings are optimal, the one returned can differ too.
- A function of one pair uses every core if the pair is large, and shows the progress of a long
  computation in a terminal. The losses for PyTorch use one thread.
"""
