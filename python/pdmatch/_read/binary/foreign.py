"""Formats that need another library: each is refused by name, with the line that loads it."""

import re

_SPREADSHEET = "a spreadsheet", "pandas.read_excel({!r})"
_PICKLE = "a pickle, which can run code and is never opened here", "pandas.read_pickle({!r})"

# By the start of the content. Pickles of protocols 0 and 1 have no mark, only usual openings.
_SIGNATURES = {
    rb"PAR1\x15": ("a Parquet file", "pandas.read_parquet({!r})"),
    rb"ARROW1\0|FEA1\0": ("a Feather file", "pandas.read_feather({!r})"),
    rb"\x89HDF\r\n": ("an HDF5 file", "h5py.File({!r})"),
    rb"MATLAB 7\.3 MAT": ("a MATLAB 7.3 file", "mat73.loadmat({!r})"),
    rb"MATLAB 5\.0 MAT": ("a MATLAB file", "scipy.io.matlab.loadmat({!r})"),
    rb"\xd0\xcf\x11\xe0": _SPREADSHEET,
    rb"\x80[\x02-\x05]|\([ld]p\d+\n|[]}]q[\0\1]|c(?:numpy|copy_reg|pdmatch)[\w.]*\n\w+\n": _PICKLE,
}
# By a name in a zip archive.
_MEMBERS = {
    r"xl/.*|content\.xml": _SPREADSHEET,
    r".*/data\.pkl": ("a pickle of PyTorch's, which is never opened here", "torch.load({!r})"),
}


def refuse_content(data: bytes, name: str) -> None:
    for signature, (kind, loader) in _SIGNATURES.items():
        if re.match(signature, data):
            raise _refusal(name, kind, loader)


def refuse_members(members: list[str], name: str) -> None:
    for pattern, (kind, loader) in _MEMBERS.items():
        if any(re.fullmatch(pattern, member) for member in members):
            raise _refusal(name, kind, loader)


def _refusal(name: str, kind: str, loader: str) -> ValueError:
    trust = ", if you trust it," if "pickle" in kind else ""
    other = "; or save a spreadsheet as CSV" if kind == _SPREADSHEET[0] else ""
    return ValueError(
        f"{name}: this is {kind}. Load it{trust} with {loader.format(name)} and pass the result "
        f"to pdmatch.by_dimension, or a single diagram to pdmatch.Diagram{other}"
    )
