"""Random diagrams, written in each layout, come back equal or are refused; never different.

For a long run, set PDMATCH_FUZZ_CASES to the number of cases for each layout.
"""

import json
import os
import random
import struct
import sys
from functools import partial

import numpy as np
import pytest
from helpers.reading import attempt, plain, written

from pdmatch import by_dimension, read

CASES = int(os.environ.get("PDMATCH_FUZZ_CASES", "100"))
NAMES = {
    "birth": ["birth", "Birth", "birth_time", "b", "start"],
    "death": ["death", "Death", "death_value", "d", "end"],
    "dim": ["dim", "dimension", "homology_dimension", "H"],
    "persistence": ["persistence", "lifetime"],
    "index": ["", "index", "id"],
    "label": ["label", "name"],
    "simplex": ["birth_simplex", "death_idx"],
}


def random_rows(rng):
    """Rows (dim, birth, death). Small whole numbers look most like other columns, and all values
    are dyadic, so that birth + persistence is exact."""
    step, most = rng.choice([(1, 4), (1, 255), (0.25, 8), (2**-20, 2**22)])
    dims, lowest = rng.choice([[0], [1], [0, 1], [0, 1, 2]]), rng.choice([0, 0, -most])
    flat, endless = rng.random() < 0.3, rng.choice([0, 0.3])
    rows = []
    for _ in range(rng.choice([1, 2, 3, 6, 30])):
        dim = rng.choice(dims)
        birth = 0 if flat and dim == 0 else step * rng.randint(lowest, most)
        death = np.inf if rng.random() < endless else birth + step * rng.randint(1, most)
        rows.append((dim, birth, death))
    return rows


def grouped(rows):
    dims = sorted({row[0] for row in rows})
    return {dim: [[birth, death] for k, birth, death in rows if k == dim] for dim in dims}


def listed(rows):
    return [grouped(rows).get(dim, []) for dim in range(3)]


def columns(rows, rng, text=True):
    """Named columns in any order, among others that say nothing new."""
    dims, births, deaths = map(list, zip(*rows, strict=True))
    mark = rng.choice(["p", "#", "bar #"])
    label = rng.choice(["{}", "H{}", "dim{}"])
    values = {
        "dim": [label.format(dim) for dim in dims] if text else dims,
        "birth": births,
        "death": deaths,
        "persistence": [death - birth for _, birth, death in rows],
        "index": list(range(len(rows))),
        "label": [f"{mark}{i}" for i in range(len(rows))],
        "simplex": [rng.randrange(9) for _ in rows],
    }
    roles = {"dim", "birth", rng.choice(["death", "death", "persistence"])}
    roles = sorted(roles | set(rng.sample(sorted(values), rng.randrange(5))))
    rng.shuffle(roles)
    return {rng.choice(NAMES[role]): values[role] for role in roles}


def lines(rows, delimiter):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def named_text(rows, rng):
    table = columns(rows, rng)
    return lines([table, *zip(*table.values(), strict=True)], rng.choice(",;\t|"))


def records(rows, rng):
    table = columns(rows, rng, text=False)
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def under_headings(heading, line, infinity="inf"):
    def write(rows, rng):
        return "".join(
            f"{heading.format(dim)}\n"
            + "".join(line.format(b, d).replace("inf", infinity) + "\n" for b, d in points)
            for dim, points in grouped(rows).items()
        )

    return write


def unnamed(*cells):
    def write(rows, rng):
        known = [
            {"i": i, "dim": k, "H": f"H{k}", "b": b, "d": d, "p": d - b, "field": 11}
            for i, (k, b, d) in enumerate(rows)
        ]
        return lines([[row[cell] for cell in cells] for row in known], rng.choice(" ,\t"))

    return write


def cubical_ripser(rows, rng):
    voxels = rng.choice([6, 8])
    cells = [[*row, *rng.choices(range(9), k=voxels)] for row in rows]
    return lines(cells, ",").replace("inf", rng.choice(["1.79769e+308", str(sys.float_info.max)]))


def ttk(rows, rng):
    cells = [(i, k, min(d - b, 999), b, int(d < np.inf), 3) for i, (k, b, d) in enumerate(rows)]
    header = '"PairIdentifier","PairType","Persistence","Birth","IsFinite","Cell Type"\n'
    return header + lines([*cells, (-1, -1, 8, 0, 0, 3)], ",")


def dipha(rows, rng):
    points = [(k, b, d) if d < np.inf else (-k - 1, b, 999) for k, b, d in rows]
    header = struct.pack("<qqq", 8067171840, 2, len(rows))
    return header + b"".join(struct.pack("<qdd", *point) for point in points)


def structured(rows, rng):
    table = {name or "row": values for name, values in columns(rows, rng).items()}
    return np.rec.fromarrays(list(table.values()), names=list(table))


# These say which column is which, so they must be read.
PLAIN = {
    "named": named_text,
    "comments": under_headings("# Dimension: {}", "{}\t{}"),
    "ripser": under_headings("persistence intervals in dim {}:", " [{},{})", " "),
    "cycles": under_headings("persistence intervals in dim {}:", " [{},{}):  {{[0,1]}}", " "),
    "flagser": under_headings("# persistence intervals in dimension {}", " [{}, {})", ""),
    "javaplex": under_headings("Dimension: {}", "[{}, {})", "infinity"),
    "simplices": under_headings("# H{}", "{} {} (0,4) (0,4,9)"),
    "printed pairs": lambda rows, rng: str([(k, (b, d)) for k, b, d in rows]),
    "labels": unnamed("H", "b", "d"),
    "cubical": cubical_ripser,
    "ttk": ttk,
    "dipha": dipha,
    "npy": lambda rows, rng: written(np.save, structured(rows, rng)),
    "npz": lambda rows, rng: written(np.savez, *map(np.array, listed(rows))),
    "json list": lambda rows, rng: json.dumps(listed(rows)),
    "json mapping": lambda rows, rng: json.dumps(grouped(rows), indent=1),
    "json pairs": lambda rows, rng: json.dumps([(k, (b, d)) for k, b, d in rows]),
    "json columns": lambda rows, rng: json.dumps(columns(rows, rng)),
    "json records": lambda rows, rng: json.dumps(records(rows, rng)),
    "json metadata": lambda rows, rng: json.dumps({"version": 2, "pairs": records(rows, rng)}),
}
UNNAMED = [
    "dim b d",
    "b d dim",
    "field dim b d",
    "dim b d p",
    "b d p dim",
    "i dim b d",
    "b d dim p",
]


def without_empty(path, **options):
    return {dim: points for dim, points in plain(by_dimension(path, **options)).items() if points}


@pytest.mark.parametrize("layout", PLAIN)
def test_a_layout_that_explains_itself_is_read(saved, layout):
    rng = random.Random(layout)
    for _ in range(CASES):
        rows = random_rows(rng)
        content = PLAIN[layout](rows, rng)
        assert attempt(partial(without_empty, saved(content))) == grouped(rows), content


@pytest.mark.parametrize("layout", UNNAMED)
def test_unnamed_columns_are_read_rightly_or_not_at_all(saved, layout):
    rng, cells = random.Random(layout), layout.split()
    roles = [{"dim": "dim", "b": "birth", "d": "death"}.get(cell) for cell in cells]
    for _ in range(CASES):
        rows = random_rows(rng)
        # Without names, one point of dimension 2 can equally be one of dimension 0 or 1.
        rows = [(min(dim, 1), birth, death) for dim, birth, death in rows]
        path = saved(unnamed(*cells)(rows, rng))
        found = attempt(partial(without_empty, path))
        assert found == grouped(rows) or isinstance(found, ValueError), path.read_text()
        found = attempt(partial(without_empty, path, columns=roles))
        assert found == grouped(rows) or "pandas" in str(found), path.read_text()


@pytest.mark.parametrize("layout", ["b d", "b d p", "i b d", "i b d p"])
def test_no_column_of_one_diagram_passes_for_dimensions(saved, layout):
    rng = random.Random(layout)
    for _ in range(CASES):
        rows = random_rows(rng)
        path = saved(unnamed(*layout.split())(rows, rng))
        found, meant = attempt(partial(read, path)), [[b, d] for _, b, d in rows]
        assert isinstance(found, ValueError) or found.points.tolist() == meant, path.read_text()
