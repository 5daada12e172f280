"""Formats that need another library: each is refused by name, with the line that loads it."""

import re
from collections.abc import Sequence

from pdmatch._warn import on_command_line

_SPREADSHEET = "a spreadsheet", "pandas.read_excel({!r})"
_PICKLE = "a pickle, which can run code and is never opened here", "pandas.read_pickle({!r})"

# By the start of the content. Pickles of protocols 0 and 1 have no mark, only usual openings.
_SIGNATURES = {
    rb"PAR1\x15": ("a Parquet file", "pandas.read_parquet({!r})"),
    rb"ARROW1\0|FEA1\0": ("a Feather file", "pandas.read_feather({!r})"),
    rb"\x89HDF\r\n": ("an HDF5 file", "h5py.File({!r})"),
    rb"MATLAB 7\.3 MAT": ("a MATLAB 7.3 file", "mat73.loadmat({!r})"),
    rb"MATLAB 5\.0 MAT": ("a MATLAB file", "scipy.io.matlab.loadmat({!r})"),
    rb"[XB]\n\0{0,3}[\2\3]\0|A\n[23]\n\d{6}\n": ("an .rds file of R", "readRDS({!r})"),
    rb"RD[XAB][23]\n": ("an .RData file of R, which is like .rds", "load({!r})"),
    rb"BZh\d1AY|\xfd7zXZ": ("a file packed by bzip2 or xz, as R's .rds can be", ""),
    rb"\xd0\xcf\x11\xe0": _SPREADSHEET,
    rb"\x80[\x02-\x05]|\([ld]p\d+\n|[]}]q[\0\1]|c(?:numpy|copy_reg|pdmatch)[\w.]*\n\w+\n": _PICKLE,
}
# By a name in a zip archive.
_MEMBERS = {
    r"xl/.*|content\.xml": _SPREADSHEET,
    r".*/data\.pkl": ("a pickle of PyTorch's, which is never opened here", "torch.load({!r})"),
}


def refuse(name: str, data: bytes = b"", members: Sequence[str] = ()) -> None:
    """Raise for the content of a foreign file, or for the members of its zip archive."""
    found = [kind for start, kind in _SIGNATURES.items() if re.match(start, data)]
    found += [kind for x, kind in _MEMBERS.items() if any(re.fullmatch(x, y) for y in members)]
    if found:
        raise refusal(name, *found[0])


def refusal(name: str, kind: str, loader: str) -> ValueError:
    load = f"Load it{', if you trust it,' * ('pickle' in kind)} with {loader.format(name)}"
    if not loader:
        advice = "Unpack it first"
    elif " of R" in kind:
        advice = f"{load} in R, and save the diagram with write.csv"
    elif on_command_line():
        advice = "Save the diagram as CSV or .npy"
    else:
        other = "; or save a spreadsheet as CSV" * (kind == _SPREADSHEET[0])
        advice = f"{load} and pass the result to pdmatch.by_dimension, or a single diagram to "
        advice += f"pdmatch.Diagram{other}"
    return ValueError(f"{name}: this is {kind}. {advice}")
