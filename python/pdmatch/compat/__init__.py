"""Drop-in replacements for the distance functions of other libraries.

Each module keeps its namesake's signatures, defaults, conventions and shapes of matchings, so a
script changes only its import. None of them needs the library it stands in for.

- `pdmatch.compat.gudhi`: `gudhi` and `gudhi.wasserstein`
- `pdmatch.compat.hera`: `gudhi.hera`
- `pdmatch.compat.persim`: `persim`
"""

from pdmatch.compat import gudhi, hera, persim

__all__ = ["gudhi", "hera", "persim"]
