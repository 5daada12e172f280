"""The flags for positions, and the command `track`."""

import json
from pathlib import Path

from helpers.commands import table

ROWS = {"f1": ["0,0.1,4", "0,5,0", "0,5,9"], "f2": ["0,5,9.5", "0,5,1", "3,7,30"]}


def save():
    for name, rows in ROWS.items():
        Path(name).write_text("\n".join(["birth,death,x", *rows]))
    long = [f"{row},{name}" for name, rows in ROWS.items() for row in rows]
    Path("long").write_text("\n".join(["birth,death,x,frame", *long]))


def test_tracks_name_the_rows_of_the_files(output):
    save()
    expected = [
        ["diagram", "row", "track", "birth", "death"],
        ["f1", "1", "0", "0.0", "5.0"],
        ["f1", "2", "1", "0.0", "5.0"],
        ["f2", "0", "1", "0.0", "5.0"],
        ["f2", "1", "0", "0.0", "5.0"],
        ["f2", "2", "2", "3.0", "7.0"],
    ]
    for inputs in "f1 f2", "long --by frame":
        assert (
            table(output(f"pdmatch track {inputs} --positions x --min-persistence 1")) == expected
        )
    for _ in ("new", "over the earlier result"):
        output("pdmatch track f1 f2 --positions x --position-weight 2 -o tracks.json")
    result = json.loads(Path("tracks.json").read_text())
    assert (len(result["tracks"]), result["order"], result["position_weight"]) == (6, 2, 2)


def test_distances_take_positions_or_refuse_them(output, shell):
    save()
    assert float(output("pdmatch wasserstein f1 f2 --positions x --position-weight 2")) == 5.05
    for line, cause in [
        ("bottleneck f1 f2 --positions x", "positions"),
        ("pairwise f1 f2 --metric sliced --positions x", "positions"),
        ("wasserstein f1 f2 --positions birth", "no cells"),
        ("wasserstein f1 f2 --position-weight 2", "positions"),
        ("track f1 f2 --dim all", "single dimension"),
    ]:
        status, _, errors = shell(f"pdmatch {line}")
        assert (status, cause in errors) == (1, True)
