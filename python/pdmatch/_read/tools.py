"""The notations of particular tools, as plain columns."""

import re
import struct
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from pdmatch._extras import require
from pdmatch._read.cells import NUMBER, Column, numbers
from pdmatch._read.columns import key, names_a_point, role_of
from pdmatch._read.positions import BIRTH_CELL, DEATH_CELL
from pdmatch._read.request import PERS, Request

#: Ripser and flagser give this heading to every dimension that they compute, even an empty one.
RIPSER_HEADING = "persistence intervals in dim"
#: With this line flagser says that the higher dimensions are known to be empty.
FLAGSER_FOOTER = "The remaining homology groups are trivial."

# Brackets are rewritten line by line, so that the lines keep their numbers. A commented-out row
# keeps its "#", and the cells are joined by "|", which no line of a tool's log contains.
_START, _GAP = r'^[ \t"]*(#[ \t]*)?', r'[ \t,;"]+'
_NUMBER = rf"({NUMBER})"
#: "[0.5, 1.5)", "[0, )" or "(0.5, 1.5)", perhaps with a representative cycle after it.
_INTERVAL = re.compile(
    rf"{_START}\+?[\[(] *{_NUMBER} *, *(?:{_NUMBER} *)?(?:\)|(?<![, ]) *\])"
    r'(?:[ \t]*(?:\{|:[-\d \t]*[\[{(]).*|[ \t,:"]*(?:#.*)?)$',
    re.MULTILINE,
)
#: What Ripser's variants write between the intervals: cycles, timings and counts of columns.
_RIPSER_LOG = re.compile(
    r"^(?!.*(?:\||persisten))(?:[ \t]*\{.*|(?:[^][\n]*\[[\d, ]+\]){2}.*"
    r"|[^[\n]*(?:elapsed|\d ?(?:m?s|sec\w*)\b|column|simplices|memory|cycle).*)$",
    re.MULTILINE | re.IGNORECASE,
)
#: GUDHI's "(1, (0.5, 2.0))", or as pandas saves it with the number of the row: 7,1,"(0.5, 2.0)".
_PAIR = re.compile(
    rf"{_START}(?:(\w+){_GAP})?(?:\[[][, ]*)?(\(?)(\d+){_GAP}\( *{_NUMBER}, *{_NUMBER}\)"
    r'[][ \t,;")]*(?:#.*)?$',
    re.MULTILINE,
)
#: HomCloud's "0.25 0.75 (0,4) (0,4,9)": numbers, and then simplices in brackets.
_SIMPLICES = re.compile(
    rf"^([ \t#]*(?:{NUMBER}{_GAP}){{1,2}}{NUMBER}){_GAP}[\[({{](?!.*[])}}]{_GAP}[-.\w]).*[])}}]"
    r'[ \t,"]*$',
    re.MULTILINE,
)
#: The notation is recognised within this many characters.
_HEAD = 1 << 16

DIPHA_MAGIC = struct.pack("<q", 8067171840)
_DIPHA_HEADER = struct.Struct("<qqq")
_DIPHA_POINT = np.dtype([("dim", "<i8"), ("birth", "<f8"), ("death", "<f8")])

#: VTK's reader can crash on a file of another type.
VTU_SIGNATURE = re.compile(
    rb'\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<VTKFile[^>]* type="UnstructuredGrid"'
)
_TTK_ARRAYS = {"pairidentifier", "pairtype", "isfinite", "birth", "death", "persistence"}
_TTK_ARRAYS |= {"celltype", "cellid", "vtkoriginalcellids"}


def extended_persistence(name: str) -> ValueError:
    return ValueError(
        f"{name}: holds several lists of pairs, as GUDHI's extended persistence does (ordinary, "
        "relative, extended+ and extended-); take or save one list at a time"
    )


def holds_intervals(text: str) -> bool:
    return _has_brackets(text) and any(not found[1] for found in _INTERVAL.finditer(text, 0, _HEAD))


def plain_intervals(lines: str, is_ripser: bool) -> str:
    """Rewrite the intervals of Ripser, flagser, JavaPlex and Dionysus as rows."""
    # For speed, lines that are all plain intervals with one indentation need no pattern.
    indent, _, rest = lines.partition("[")
    if indent in ("", " ") and lines.endswith(")"):
        rows = rest.replace(", )", ",inf)")[:-1].replace(f")\n{indent}[", "\n") + "\n"
        if not any(sign in rows for sign in ("[", "]", "(", ")", ",\n")):
            return rows[:-1].replace(",", "|")

    def row(found: re.Match[str]) -> str:
        is_edge = is_ripser and found[0].rstrip().endswith("]") and ")" not in found[0]
        return found[0] if is_edge else f"{found[1] or ''}{found[2]}|{found[3] or 'inf'}"

    lines = _INTERVAL.sub(row, lines)
    return _RIPSER_LOG.sub("", lines) if is_ripser else lines


def plain_tuples(text: str, request: Request) -> tuple[str, Request]:
    """Rewrite GUDHI's pairs and HomCloud's simplices as rows. Other text stays as it is."""
    if not _has_brackets(text):
        return text, request
    head = _pair_a_line(text[:_HEAD])
    first = _PAIR.search(head) or _SIMPLICES.search(head)
    above = head[: first.start()].rstrip() if first else ""
    header = above.rpartition("\n")[2]
    names = [word.strip('"') for word in re.findall(r'"[^"]*"|\(.*?\)|[^\s,;#]+', header[:999])]
    if first is None or request.layout or names_a_point(names):
        return text, request
    if first.re is _SIMPLICES:
        # HomCloud writes one simplex for the birth, and one for the death.
        has_two = re.search(rf"[])}}]{_GAP}[\[({{]", first[0])
        return _SIMPLICES.sub(itemgetter(1), text) if has_two else text, request
    if re.sub("#.*", "", text).count("[") > 1:
        raise extended_persistence(request.name)
    rows = _PAIR.sub(lambda x: f"{x[1] or ''}{x[2] or ''}|{x[4]}|{x[5]}|{x[6]}", _pair_a_line(text))
    if len(names) > 1 and (names[-2:] == ["0", "1"] or role_of(names[-2]) == "dim"):
        pair = re.findall(r"\w+", names[-1]) if "," in names[-1] else ["birth", "death"]
        named = "|".join([names[0] if len(names) > 2 else "", "dim", *pair])
        return above.removesuffix(header) + named + rows[len(above) :], request
    is_printed = first[3] and not first[2]
    return rows, request._replace(format=request.format or PERS) if is_printed else request


def _has_brackets(text: str) -> bool:
    return any(text.find(bracket, 0, _HEAD) >= 0 for bracket in "([{")


def _pair_a_line(text: str) -> str:
    text = re.sub(r"np\.\w{1,9}\(([^()]{0,40})\)", r"\1", text)
    return re.sub(r"\)\)[][, ]+(?=\(\d+, *\()", "))\n", text)


def dipha_columns(data: bytes, name: str) -> dict[str, Column]:
    """Read a magic number, the file's type, the number of points, and then the points.

    A dimension d < 0 marks an essential class of dimension -d - 1, whose stored death is only the
    largest value of the filtration.
    """
    if len(data) < _DIPHA_HEADER.size:
        raise ValueError(f"{name}: the DIPHA header is cut off")
    _, file_type, count = _DIPHA_HEADER.unpack_from(data)
    if file_type != 2:
        raise ValueError(f"{name}: a DIPHA file of type {file_type}, not a persistence diagram")
    if (size := len(data) - _DIPHA_HEADER.size) != count * _DIPHA_POINT.itemsize:
        raise ValueError(f"{name}: the DIPHA header announces {count} points, but has {size} bytes")
    points = np.frombuffer(data, _DIPHA_POINT, offset=_DIPHA_HEADER.size)
    essential = points["dim"] < 0
    return {
        "dim": np.where(essential, -1 - points["dim"], points["dim"]),
        "birth": points["birth"],
        "death": np.where(essential, np.inf, points["death"]),
    }


def vtu_columns(data: bytes, request: Request) -> dict[str, Column]:
    """The cell data of TTK's .vtu file, which VTK decodes."""
    name = request.name
    reader = require("vtkmodules.vtkIOXML", "vtk").vtkXMLUnstructuredGridReader()
    as_array = require("vtkmodules.util.numpy_support", "vtk").vtk_to_numpy
    errors: list[object] = []
    reader.AddObserver("ErrorEvent", lambda *event: errors.append(event))
    reader.ReadFromInputStringOn()
    reader.SetInputString(data)
    reader.Update()
    grid = reader.GetOutput()

    def arrays(of: Any) -> dict[str, Column]:
        found = filter(None, map(of.GetArray, range(of.GetNumberOfArrays())))
        return {str(x.GetName()): as_array(x) for x in found if x.GetNumberOfComponents() == 1}

    cells, nodes = arrays(grid.GetCellData()), arrays(grid.GetPointData())
    if errors or not is_ttk(list(cells)):
        cause = "is damaged" if errors else "lacks the cell arrays PairType and Persistence of TTK"
        raise ValueError(f"{name}: this .vtu file {cause}, so it gives no persistence diagram")
    if "Birth" in cells and not request.positions:
        return cells
    points = as_array(grid.GetPoints().GetData())
    ends = as_array(grid.GetCells().GetConnectivityArray())
    are_lines = len(ends) == 2 * grid.GetNumberOfCells() and np.isin(ends, range(len(points))).all()
    if "Birth" not in cells:  # Old versions have the values in the points only.
        x, y = nodes.get("Birth", points[:, 0]), nodes.get("Death", points[:, 1])
        if not are_lines or (x[ends[::2]] != y[ends[::2]]).any():
            raise ValueError(f"{name}: the pairs have no Birth, and do not start on the diagonal")
        cells |= {"Birth": x[ends[1::2]], "Death": y[ends[1::2]]}
    if request.positions and are_lines:
        # A diagram that is embedded in the domain has its points at the cells. Any other draws each
        # pair from the diagonal, and keeps the cells in an array.
        stored = grid.GetPointData().GetArray("Coordinates")
        places = points if stored is None else as_array(stored)
        is_embedded = (points[ends[::2], 0] != points[ends[::2], 1]).any()
        if places.shape == points.shape and (stored is not None or is_embedded):
            cells |= _cells(places[ends])
    return cells


def _cells(places: Column) -> dict[str, Column]:
    """The columns of the two cells, from the three coordinates of each birth and death in turn."""
    return dict(zip(BIRTH_CELL + DEATH_CELL, places.reshape(-1, 6).T, strict=True))


def is_ttk(names: Sequence[str]) -> bool:
    keys = set(map(key, names))
    are_cells = {"pairtype", "persistence"} <= keys and bool({"pairidentifier", "isfinite"} & keys)
    return are_cells or {"criticaltype", "points0", "points1"} <= keys


def ttk_columns(table: Mapping[str, Column], request: Request) -> tuple[dict[str, Column], Column]:
    """TTK's pairs as plain columns, and the rows of `table` that they come from.

    TTK draws a pair as a line from (birth, birth) to (birth, death), and the diagonal as a pair
    with the number -1. It ends an essential pair at the field's maximum, and marks it by
    `IsFinite` 0 or, in old versions, by the type -1.
    """
    own = {key(name): column for name, column in table.items()}
    if "pairtype" not in own:
        return _ttk_points(own, request)
    if "birth" not in own:
        raise ValueError(
            f"{request.name}: the cell data of TTK's old versions hold no births; save the "
            "diagram as a .vtu file"
        )
    rows = np.flatnonzero(numbers(own.get("pairidentifier", own["pairtype"])) != -1)
    kept = slice(len(rows)) if len(rows) - 1 in rows[-1:] else rows  # A slice copies nothing.
    own = {name: column[kept] for name, column in own.items()}
    types, births, lengths = numbers(own["pairtype"]), own["birth"], own["persistence"]
    with np.errstate(all="ignore"):
        if "death" in own:
            deaths = numbers(own["death"])
        elif births.dtype == lengths.dtype and births.dtype.kind in "iu":
            # A persistence that has overflowed the field's type wraps back in that type.
            deaths = numbers(births + lengths)
        else:
            deaths = numbers(births) + numbers(lengths)
    if (deaths < numbers(births)).any():
        raise ValueError(
            f"{request.name}: a Persistence is negative, so it has overflowed the integer type of "
            "TTK's field; save the diagram as a .vtu file, or convert the field to float first"
        )
    plain = {"dim": types + (types == -1), "birth": births, "death": deaths}
    if request.format != "ttk":
        is_finite = numbers(own["isfinite"]) if "isfinite" in own else 1
        plain["is_finite"] = (types != -1) * is_finite
    return plain | {x: y[kept] for x, y in table.items() if key(x) not in _TTK_ARRAYS}, rows


def _ttk_points(own: Mapping[str, Column], request: Request) -> tuple[dict[str, Column], Column]:
    """TTK's point data have two rows a pair. The birth's `CriticalType` is the dimension."""
    advice = "save the cell data or the .vtu file"
    if request.format != "ttk":
        raise ValueError(
            f"{request.name}: TTK's point data do not say which pairs are essential; {advice}, or "
            f"to keep all deaths finite, {request.pass_option('format', 'ttk')}"
        )
    x, y = numbers(own.get("birth", own["points0"])), numbers(own.get("death", own["points1"]))
    if len(x) % 2 or (x[::2] != y[::2]).any() or (x[::2] != x[1::2]).any():
        raise ValueError(
            f"{request.name}: TTK's points do not come in pairs (birth, birth) and (birth, death), "
            f"as when they are sorted or embedded in the domain; {advice}"
        )
    # In the plane, old versions give the saddle below a maximum the type 2.
    is_flat = "coordinates2" in own and len(np.unique(numbers(own["coordinates2"]))) == 1
    dims = np.minimum(numbers(own["criticaltype"])[::2], 1 if is_flat else 3)
    plain = {"dim": dims, "birth": x[1::2], "death": y[1::2]}
    if request.positions and own.keys() >= set(axes := [f"coordinates{i}" for i in range(3)]):
        plain |= _cells(np.column_stack([numbers(own[axis]) for axis in axes]))
    return plain, np.arange(1, len(x), 2)
