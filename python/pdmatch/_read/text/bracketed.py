"""Rows with brackets, rewritten as plain columns: GUDHI's pairs, and HomCloud's simplices."""

import re

from pdmatch._read.objects import several_lists
from pdmatch._read.text.remarks import speaks_of_other_columns
from pdmatch._table.layout import Given
from pdmatch._table.names import is_exact, names_a_point
from pdmatch._table.table import Doubt, name_the_columns
from pdmatch._warn import option

_GAP, _NUMBER = r'[ \t,;"]+', r"([-+]?(?:\.?\d[\w.+-]*|[iI]nf\w*))"
# "(0, (0.5, 2.0))", or as pandas saves it, with the number of the row: 7,0,"(0.5, 2.0)".
_PAIR = re.compile(
    rf'(?m)^[ \t"]*(?:(\d+){_GAP})?(?:\[[][, ]*)?(\(?)(\d+){_GAP}\( *{_NUMBER}, *{_NUMBER}\)'
    r'[][ \t,;")]*$'
)
# Two numbers, and then nothing outside brackets.
_SIMPLICES = re.compile(
    rf'(?m)^[ \t]*{_NUMBER}{_GAP}{_NUMBER}{_GAP}(?!.*[])}}]{_GAP}[-.\w])([\[({{].*[])}}])[\t ,"]*$'
)
# The first row is sought in this many characters.
_HEAD = 1 << 12


def without_brackets(text: str, name: str, given: Given) -> tuple[str, Given, Doubt | None]:
    """The text as plain columns, their format, and what is in doubt. Other text stays as it is."""
    head = _pair_a_line(text[:_HEAD]) if any(x in text[:_HEAD] for x in "([{") else ""
    row = _PAIR.search(head) or _SIMPLICES.search(head)
    above = head[: row.start()].rstrip() if row else ""
    header = above.rpartition("\n")[2]
    names = [word.strip('"') for word in re.findall(r'"[^"]*"|\(.*?\)|[^\s,;#]+', header)]
    if row is None or isinstance(given, tuple) or names_a_point(names):
        return text, given, None
    if row.re is _SIMPLICES:
        is_sure = bool(re.search(rf"[])}}]{_GAP}[\[({{]", row[3]))  # One simplex for each number.
        doubt = f"brackets such as {row[3][:40]!r} are left out", name_the_columns()
        return _SIMPLICES.sub(r"\1 \2", text), given, None if is_sure else doubt
    if text.count("[") - "".join(re.findall("#.*", text)).count("[") > 1:
        raise several_lists(name)
    text = _PAIR.sub(r"\1 \3 \4 \5", _pair_a_line(text))
    if is_named := len(names) > 1 and (names[-2:] == ["0", "1"] or is_exact("dim", names[-2])):
        text = above.removesuffix(header) + text[len(above) :]
    restarts = row[1] and f"\n{text}".count(f"\n{row[1]} ") > 1
    is_sure = bool(row[2] or is_named) and not (restarts or speaks_of_other_columns(header))
    doubt = (
        "the rows may be other than one diagram's dimensions and points",
        f"if they are just that, pass {option('format', 'gudhi')}",
    )
    return text, "gudhi", None if is_sure or given == "gudhi" else doubt


def _pair_a_line(text: str) -> str:
    text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
    return re.sub(r"\)\)[][, ]+(?=\(\d+, *\()", "))\n", text)
