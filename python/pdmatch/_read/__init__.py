"""Reading diagrams from files and from other libraries' objects.

Every format is turned into a `Table`, which checks the values. No reader skips a data row or pools
dimensions: what it cannot be sure of, it reports with its place.
"""

import operator
import os
from collections.abc import Sequence

from pdmatch._by_dimension import ByDimension
from pdmatch._diagram import Diagram
from pdmatch._read.dimensions import Dimensions, one_dimension, split_dimensions
from pdmatch._read.files import FORMATS, read_table
from pdmatch._read.objects import as_batch
from pdmatch._table.layout import parse_layout
from pdmatch._warn import called_as

__all__ = ["FORMATS", "Dimensions", "as_batch", "by_dimension", "read", "split_dimensions"]


def read(
    path: str | os.PathLike[str],
    *,
    dim: int | None = None,
    format: str | None = None,
    columns: Sequence[str | None] | None = None,
) -> Diagram:
    """Read one persistence diagram from a file.

    The content tells the format: columns of text with or without names, GUDHI's `.pers`, the
    intervals that Ripser, flagser or JavaPlex print, JSON, DIPHA's binary diagrams, TTK's `.vtu`,
    `.npy` or `.npz`, each also gzipped. Rows keep their order. Nothing is ever unpickled. A reading
    that rests on a guess gives one warning, with the layout that was used.

    Args:
        path: The file, or `"-"` for standard input.
        dim: The homology dimension to take; required if the file holds several. A dimension without
            points gives the empty diagram. A file that records no dimensions is read whole.
        format: What the content cannot tell. `"gudhi"`: unnamed columns are `[[field] dim] birth
            death`. `"giotto"`: they are `birth death [dim]`. `"perseus"`: a death of -1 is
            infinite. `"ttk"`: an essential pair keeps its finite death, as in TTK's distances.
        columns: As in `by_dimension`.

    Raises:
        ValueError: If the file is damaged or ambiguous. The message names the file, the line and
            the cause.
        OSError: If it cannot be opened.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "circle.csv")
    ...     _ = path.write_text("dim,birth,death\\n0,0,inf\\n1,0.5,2\\n")
    ...     read(path, dim=1).points.tolist()
    [[0.5, 2.0]]
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(
            f"path must be a file's path, not {type(path).__name__}; "
            "by_dimension takes diagrams that are in memory"
        )
    if dim is not None:
        if isinstance(dim, bool) or not hasattr(dim, "__index__"):
            raise TypeError(f"dim must be a whole number or None, not {dim!r}")
        dim = operator.index(dim)
        if dim < 0:
            raise ValueError(f"dim must be a whole number from 0, not {dim}")
    with called_as("read"):
        return one_dimension(read_table(path, format=format, layout=parse_layout(columns)), dim)


def by_dimension(
    source: object, *, columns: Sequence[str | None] | None = None
) -> dict[int, Diagram]:
    """Split a persistence computation's output into one diagram for each homology dimension.

    Args:
        source: A path as for `read`; a result of ripser.py, GUDHI, Dionysus, cripser or oineus;
            a list or dictionary by dimension; a table or records with named columns; or a
            three-column array with the dimension last (giotto-tda) or first (R's TDA).
        columns: What each column holds, from left to right: "birth", "death" or "persistence",
            "dim", "mass", or `None` to ignore it. It overrides the columns' names and values.

    Returns:
        The diagrams, by increasing dimension. Rows keep their order within a dimension. Indexing
        by a dimension without rows gives the empty diagram, or a `KeyError` if the source shows
        that it was not computed.

    >>> diagrams = by_dimension([(1, (0.5, 2.0)), (0, (0.0, 1.5)), (0, (0.0, 0.5))])
    >>> {dim: len(diagram) for dim, diagram in diagrams.items()}
    {0: 2, 1: 1}
    >>> by_dimension([[0, 3, 1]], columns=("birth", "death", "dim"))[1].points.tolist()
    [[0.0, 3.0]]
    """
    with called_as("by_dimension"):
        found = split_dimensions(source, "source", parse_layout(columns))
    if found is not None:
        return ByDimension(found.diagrams, found.computed is not None)
    if isinstance(source, Diagram):
        raise TypeError("source is a Diagram already, and needs no splitting")
    if getattr(source, "shape", None) == (0, 2):
        return ByDimension({})
    raise ValueError(
        f"{source if isinstance(source, str | os.PathLike) else 'source'}: no column holds the "
        "dimension. A single diagram needs no splitting: use read for a file, and otherwise pass "
        "its births and deaths as they are"
    )
