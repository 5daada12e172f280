"""From files and other libraries' results to diagrams.

Stored pickles of the functions `read` and `by_dimension` name this module.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdmatch import _read
from pdmatch._by_dimension import ByDimension
from pdmatch._core import Prepared
from pdmatch._diagram import Diagram, prepare_rows
from pdmatch._options import real, single_dimension
from pdmatch._read import Table, parse_layout, parse_positions, read_table
from pdmatch._read.files import File, is_file
from pdmatch._read.objects import object_table, parts_of
from pdmatch._read.request import MAX_DIMENSION, Layout, Positions, Request, check_format
from pdmatch._warn import option


class Dimensions(NamedTuple):
    """The diagrams of one computation."""

    #: What error messages call the source.
    name: str
    #: By rising dimension.
    diagrams: dict[int, Diagram]
    #: One more than the highest dimension, if the source shows that no other was computed.
    computed: int | None

    def take(self, dim: int) -> Diagram:
        """One dimension's diagram, which is empty if it has no rows."""
        if dim in self.diagrams:
            return self.diagrams[dim]
        if self.computed is not None:
            raise _not_computed(self.name, dim, self.diagrams)
        return Diagram(np.empty((0, 2)))


def read(
    path: File,
    *,
    dim: int | None = None,
    format: str | None = None,
    columns: Sequence[str | None] | None = None,
    positions: str | Sequence[str] | None = None,
    position_weight: float = 1.0,
) -> Diagram:
    r"""Read one persistence diagram from a file.

    The format is recognised from the content: columns of text with or without names, GUDHI's
    `.pers`, the intervals that Ripser, flagser or JavaPlex print, JSON, DIPHA's binary diagrams,
    TTK's `.vtu`, `.npy` or `.npz`. Any of them may be gzipped. Nothing is ever unpickled. The
    manual's page on formats gives the exact rules.

    Parameters
    ----------
    path : str, path-like or file object
        A path, an open file, or `"-"` for standard input.
    dim : int, optional
        The homology dimension to take, which is required if the file holds several. A file that
        records no dimensions is read whole.
    format : {"gudhi", "giotto", "perseus", "ttk"}, optional
        A convention that the content cannot show. With "gudhi", unnamed columns are
        `[[field] dim] birth death`, and with "giotto" they are `birth death [dim]`. With "perseus",
        a death of -1 is infinite. With "ttk", an essential pair keeps its finite death.
    columns : sequence of str or None, optional
        What each column holds, from left to right: "birth", "death" or "persistence", "dim",
        "mass", or `None` to ignore it. This overrides the names of the columns.
    positions : {"birth", "death", "extremum"} or sequence of str, optional
        Where each row's position comes from: a cell of the image or mesh, or the named columns of a
        table. By default the rows have no positions.
    position_weight : float, default 1
        The factor, from 0, by which positions are multiplied. It says what one step in space counts
        in units of birth and death.

    Returns
    -------
    Diagram
        The rows in the order of the file. An empty file, or a dimension without rows, gives the
        empty diagram.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous or too large; if it holds several dimensions and `dim` is
        missing; if it shows that `dim` was not computed; or if an option does not fit it. The
        message names the file, the cause and the remedy.
    TypeError
        If `path` is neither a path nor an open file.
    OSError
        If the file cannot be opened.
    ImportError
        For a `.vtu` file, if the extra `vtk` is not installed.

    See Also
    --------
    by_dimension : Reads every dimension, also from objects in memory, and explains `positions`.

    Examples
    --------
    >>> import io
    >>> import pdmatch
    >>> file = io.StringIO("dim,birth,death\n0,0,inf\n1,0.5,2\n")
    >>> pdmatch.read(file, dim=1).points.tolist()
    [[0.5, 2.0]]
    """
    if not is_file(path):
        raise TypeError(
            f"path must be a file's path or an open file, not {type(path).__name__}; "
            "by_dimension takes diagrams that are in memory"
        )
    dim = single_dimension(dim, "read")
    wanted = parse_positions(positions, real("position_weight", position_weight))
    return one_dimension(read_table(path, format, parse_layout(columns), wanted), dim)


def by_dimension(
    source: object,
    *,
    format: str | None = None,
    columns: Sequence[str | None] | None = None,
    positions: str | Sequence[str] | None = None,
    position_weight: float = 1.0,
) -> dict[int, Diagram]:
    """Split the result of a persistence computation into one diagram for each homology dimension.

    The manual's page on formats gives the exact rules by which a source is read.

    Parameters
    ----------
    source : object
        A file, as for :func:`read`; a result of ripser.py, GUDHI, Dionysus, cripser, oineus,
        HomCloud or torch-topological; a list or dictionary by dimension; a table or records with
        named columns; or a three-column array with the dimension last (giotto-tda) or first (R's
        TDA).
    format : {"gudhi", "giotto", "perseus", "ttk"}, optional
        A convention that the content cannot show. With "gudhi", unnamed columns are
        `[[field] dim] birth death`, and with "giotto" they are `birth death [dim]`. With "perseus",
        a death of -1 is infinite. With "ttk", an essential pair keeps its finite death.
    columns : sequence of str or None, optional
        What each column holds, from left to right: "birth", "death" or "persistence", "dim",
        "mass", or `None` to ignore it. This overrides the names of the columns.
    positions : {"birth", "death", "extremum"} or sequence of str, optional
        Where each row's position comes from: a cell of the image or mesh, or the named columns of a
        table. By default the rows have no positions.
    position_weight : float, default 1
        The factor, from 0, by which positions are multiplied. It says what one step in space counts
        in units of birth and death.

    Returns
    -------
    dict of int to Diagram
        The diagrams by increasing dimension, with their rows in the order of the source. Looking up
        a dimension without rows gives the empty diagram, or raises `KeyError` if the source shows
        that it was not computed.

    Raises
    ------
    ValueError
        If the source has rows but states no dimensions, if it is damaged, ambiguous or too large,
        or if an option does not fit it.
    TypeError
        If `source` is already a :class:`Diagram`, or is of a type that holds no diagrams.
    OSError
        If a file cannot be opened.
    ImportError
        For a `.vtu` file, if the extra `vtk` is not installed.

    See Also
    --------
    read : Reads one dimension from a file.
    Diagram : Explains how positions enter a distance.

    Notes
    -----
    cripser, CubicalRipser, and TTK's `.vtu` files and point data record the cells at which each
    feature is born and dies. TTK's cell data as CSV do not. `positions` chooses among them:

    - `"birth"` or `"death"` takes that cell, in three coordinates, or four for a 4-D image.
    - `"extremum"` takes the birth cell in dimension 0, and the death cell in higher dimensions.
    - A list such as `["x", "y"]` takes those columns of any table with named columns.

    An essential row has no death cell, and always takes its birth cell.

    Examples
    --------
    GUDHI returns a list of pairs `(dimension, (birth, death))`.

    >>> import pdmatch
    >>> diagrams = pdmatch.by_dimension([(1, (0.5, 2.0)), (0, (0.0, 1.5)), (0, (0.0, 0.5))])
    >>> {dim: len(diagram) for dim, diagram in diagrams.items()}
    {0: 2, 1: 1}

    `columns` states a layout that cannot be recognised.

    >>> pdmatch.by_dimension([[0, 3, 1]], columns=("birth", "death", "dim"))[1].points.tolist()
    [[0.0, 3.0]]
    """
    if isinstance(source, Diagram):
        raise TypeError("source is a Diagram already, and needs no splitting")
    check_format(format)
    wanted = parse_positions(positions, real("position_weight", position_weight))
    table = as_table(source, "source", parse_layout(columns), format, wanted)
    if table.dims is None and len(table.points):
        raise ValueError(
            f"{table.name}: no column holds the dimension. A single diagram needs no splitting: "
            "use read for a file, and otherwise pass its births and deaths as they are"
        )
    return ByDimension(all_dimensions(table).diagrams, table.complete)


# Pickles from the first release look for these two functions in `pdmatch._read`.
vars(_read).update(read=read, by_dimension=by_dimension)


def as_table(
    source: Any,
    name: str,
    layout: Layout | None = None,
    format: str | None = None,
    positions: Positions | None = None,
) -> Table:
    if isinstance(source, Table):
        return source
    if type(source) not in (np.ndarray, list, dict) and is_file(source):
        return read_table(source, format, layout, positions)
    return object_table(source, Request(name, layout, format, positions=positions))


def all_dimensions(table: Table) -> Dimensions:
    diagrams = {dim: Diagram._of(_prepared(table, dim)) for dim in table.dims or ()}
    return Dimensions(table.name, diagrams, max(diagrams) + 1 if table.complete else None)


def one_dimension(table: Table, dim: int | None) -> Diagram:
    """The diagram of `dim`, or without `dim` that of the table's only dimension."""
    if dim is None and table.dims and len(table.dims) > 1:
        raise ValueError(
            f"{table.name}: holds several dimensions ({_listed(table.dims)}); to choose one, pass "
            f"{option('dim', max(table.dims))}"
        )
    if dim is not None and table.complete and dim not in (table.dims or ()):
        raise _not_computed(table.name, dim, table.dims or ())
    if dim is not None and table.mentioned - {dim}:
        raise ValueError(
            f"{table.name}: dimension {dim} is asked for, but a title, comment or name speaks of "
            f"dimension {_listed(sorted(table.mentioned))}; if the rows do have dimension {dim}, "
            f"remove those words or leave out {option('dim', dim)}"
        )
    return Diagram._of(_prepared(table, dim))


def prepared_parts(source: Any, name: str) -> Dimensions | None:
    """A shortcut for a valid list or dictionary of `Diagram`s and (n, 2) arrays of `float64`."""
    if type(source) is dict and "dgms" in source:
        source = source["dgms"]
    first = source[0] if type(source) is list and source else None
    is_candidate = isinstance(source, dict) or type(first) in (np.ndarray, Diagram)
    if not is_candidate or not (parts := parts_of(source)):
        return None
    diagrams = {}
    for dim, part, _ in parts.items:
        if type(part) is np.ndarray and part.dtype == np.float64 and part.shape[1:] == (2,):
            try:
                part = Diagram._of(prepare_rows(part, None))
            except ValueError:
                return None
        if not isinstance(part, Diagram) or dim in diagrams or not 0 <= dim <= MAX_DIMENSION:
            return None
        diagrams[dim] = part
    if parts.complete:
        return Dimensions(name, diagrams, len(diagrams))
    return Dimensions(name, dict(sorted(diagrams.items())), None)


def _prepared(table: Table, dim: int | None) -> Prepared:
    try:
        return prepare_rows(*table.rows(dim))
    except ValueError as error:  # Only the limits on a whole diagram can fail here.
        raise ValueError(f"{table.name}: {error}") from None


def _not_computed(name: str, dim: int, computed: Iterable[int]) -> ValueError:
    return ValueError(f"{name}: dimension {dim} was not computed, only {_listed(computed)}")


def _listed(dims: Iterable[int]) -> str:
    return ", ".join(map(str, dims))
