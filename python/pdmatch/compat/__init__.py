"""Drop-in replacements for the distance functions of other libraries.

Each module keeps its namesake's signatures, defaults, conventions and shapes of matchings, so a
script changes only its import. The distances do not need the library that they replace; any
other name comes from it.

- `pdmatch.compat.gudhi`: `gudhi`, with its `hera`, `wasserstein` and `representations`
- `pdmatch.compat.hera`: `gudhi.hera`
- `pdmatch.compat.persim`: `persim`
- `pdmatch.compat.dionysus`: `dionysus`
- `pdmatch.compat.gtda`: `gtda.diagrams`, of giotto-tda
- `pdmatch.compat.torch_topological`: `torch_topological.nn`
"""
