"""One line of text: its cells, and whether it is a row, a header, a heading or prose."""

import csv
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pdmatch._read.cells import DIMENSION_LABEL, labelled_dimension, mentions, number
from pdmatch._read.columns import POINT, is_index, names_a_point
from pdmatch._read.request import Request
from pdmatch._read.tools import RIPSER_HEADING, is_ttk

#: In order of preference. None is any run of white space.
DELIMITERS = (";", None, "\t", ",", "|")

#: A spreadsheet's error, such as "#N/A", starts no comment.
COMMENT = re.compile(r"\s*#(?!N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!)")
_BEFORE_REMARK = re.compile(r'(?:"[^"]*"|[^#]){0,9999}(?=#)')
_TOKEN = re.compile(r'(?:"[^"]*"|\S)+')
_MISSING = re.compile(r"#?n/?a|null|none|#\S+[!?]", re.IGNORECASE)
_WORD = re.compile(r"\b(?!(?:inf|infinity|nan|na|null|none)\b)[^\W\d_]{2,}\b", re.IGNORECASE)
_PROSE_WITH_NUMBERS = re.compile(
    r"""[\[(]?(\d+\ ([a-z]{3,}s|point|pair|bar|row|interval)\b|[\d.]+\ (m?s\b|sec))  # a count
    | \d\d?\ [a-z]{3,}\ \d{4}$  # a date
    | \d+\.\ (?-i:[A-Z])  # a numbered title
    | [a-z]{3}[\w ]*(:\ [a-z]\D*)?,?\ \d+$  # words and a year, as in "Run 12, 2024"
    """,
    re.IGNORECASE | re.VERBOSE,
)
#: A setting or a date.
_SETTING = re.compile(r"=|\w: |^\d{1,4}([-/.])\d\d?\1\d{2,4}\b")
#: The start or the end of an interval.
_BRACKETS = re.compile(r"\+?[\[(] *[-.,\d]|(\[[^]]*|\S*, ?\S*)\)$")

# Only these words may stand beside the dimension in a heading: "max dimension 2" is none.
_HEADING_WORD = (
    r"(?:persisten(?:ce|t)(?:diagram)?|(?:co)?homolog(?:y|ical)|diagrams?|dgm|intervals|pairs"
    r"|barcodes?|bars?|features?|points?|pts|groups?|for|in|of|\d+-element)"
)
_GAP = r"[\s,:()\[\]-]+"
#: Its groups are the dimension, and any free words after it, as in "H1 of the torus".
_HEADING = re.compile(
    rf"[\s#%/*=\[\"-]*(?:{_HEADING_WORD}{_GAP})*{DIMENSION_LABEL}"
    rf"(?:{_GAP}(?:\d+ )?{_HEADING_WORD})*"
    r"(?:[\s:(]+birth[\s,]+death|(\s(?:of|for|from|in|on)\s.*|\s\([a-z].*\)|(?::| -) [a-z ]+))?"
    r"[\s#*=\])\":,;|-]*",
    re.IGNORECASE,
)
_OF_HOMOLOGY = re.compile(
    r"h\W*_?\W*\d|hom|betti|^(?!.*(?:points|pts)).*(?:persist|diagram|dgm|interval|bar|birth)", re.I
)

_NAMES_A_BIRTH = re.compile(r"birth|start|appear|\bb\b|type", re.IGNORECASE)
#: The words that a sentence puts among the names, as in "birth and death times".
_FILLER = re.compile(r"and|vs\.?|then|to|-|pairs|times|values|points|coordinates|intervals", re.I)
_UNIT = re.compile(r"time|value|[(\[].*[)\]]", re.IGNORECASE)
_TOPIC = re.compile(
    r"\b(diagrams?|barcodes?|homology|results?|report|output|pairs|points|bars|intervals"
    r"|data|run|filtration|complex|cloud|of)\b|:$",
    re.IGNORECASE,
)
_LENGTH = r"life|persistence(?!\s?(?:diagram|pair|interval|bar))|length|duration|span|width|mid"
_OTHER_COORDINATES = re.compile(
    rf"""\b(birth|start)((?!death|\bend).)*({_LENGTH})  # a length in place of the death
    | death\s?-\s?birth
    | ^\W*b(irths?)?\W+(?!death|d\b)[a-z]\w*\W*$  # a birth and one other word
    | ^\W*(mid\w*|cent(er|re))\W+(radius|half\w*|{_LENGTH})  # a bar's middle and its size
    | ^((?!birth).)*  # before any birth:
      (death.*birth
      | ({_LENGTH}).*(birth|death|column)
      | (death|column|mid(life|point)).*({_LENGTH}))
    """,
    re.IGNORECASE | re.VERBOSE,
)


class Split(NamedTuple):
    delimiter: str | None
    cells: list[str]


class Heading(NamedTuple):
    dim: int
    #: Whether it surely speaks of homology. A bare "dim 3" may describe the space of the data.
    is_sure: bool
    is_ripsers: bool


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells, without quotes and padding. A stray quote stays in its cell."""
    if '"' not in line:
        return list(map(str.strip, line.split(delimiter)))
    if delimiter is None:
        return list(map(_unquoted, _TOKEN.findall(line)))
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = [_unquoted(cell.strip()) for cell in line.split(delimiter)]
    return list(map(str.strip, cells))


def row_cells(line: str, delimiter: str | None, width: int = 2) -> list[str]:
    """The cells of a row without its remark. A "#" that may belong to a label starts none."""
    if "#" in line and (kept := _BEFORE_REMARK.match(line)):
        cells = split(kept[0], delimiter)
        is_apart = kept[0].endswith((" ", "\t")) and (delimiter is None or "# " in line)
        is_heading = heading(line[kept.end() :]) is not None
        if len(cells) >= max(width, 2) and (is_apart or is_number(cells[-1])) and not is_heading:
            return cells
    return split(line, delimiter)


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the empty ones at the end."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def is_note(line: str) -> bool:
    """Whether a line starts as a comment does in Python, MATLAB or C++."""
    return bool(COMMENT.match(line)) or line.lstrip().startswith(("%", "//"))


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or a decimal comma."""
    return number(cell.replace(",", ".")) is not None and "," not in (cell[0], cell[-1])


def is_value(cell: str) -> bool:
    """Whether a cell is a number, or stands for a missing one."""
    return is_number(cell) or bool(_MISSING.fullmatch(cell))


def best_split(line: str) -> Split:
    """Split a line by the delimiter that finds the most numbers, and then the least else."""

    def fit(candidate: Split) -> tuple[int, int]:
        count = sum(map(is_number, cells := candidate.cells))
        return count, count + cells.count("") - len(cells)

    return max((Split(x, row_cells(line, x)) for x in DELIMITERS if not x or x in line), key=fit)


def is_plain_row(cells: list[str]) -> bool:
    """Whether cells are two or more numbers, and apart from those at most a label such as "H1"."""
    others = [cell for cell in cells if cell and not is_number(cell)]
    are_labels = all(labelled_dimension(x) is not None or re.match(r"\[\d+,\]$", x) for x in others)
    return are_labels and len(cells) - cells.count("") - len(others) >= 2


def resembles_row(line: str, cells: list[str], delimiter: str | None, width: int) -> bool:
    """Whether a line that is no valid row may be a damaged one, and so must not be passed over."""
    if delimiter is None and "\t" in line.strip() and ":" not in line:
        delimiter, cells = "\t", split(line.strip(), "\t")
    line, values = line.strip()[:200], list(map(is_value, cells))
    if _PROSE_WITH_NUMBERS.match(line) and _WORD.search(line):
        return False
    if values[:2] == [True, True] or _BRACKETS.match(line):
        return True
    if delimiter and len(cells) > 1 and any(values):
        return len(cells) <= width or values[0]
    if _SETTING.search(line):
        return False
    if not _WORD.search(line):
        return any(values) or bool(re.search(r"(?<![^\W_])\d", line))
    starts_as_row = values[0] or labelled_dimension(cells[0]) is not None
    ends_as_row = all(values[-width:]) and "." in line
    fits = len(cells) == width and sum(values) > 1
    return (starts_as_row and 1 < len(cells) <= width) or ends_as_row or fits


def heading(line: str) -> Heading | None:
    """Parse a line that gives the dimension of the rows below it."""
    found = _HEADING.fullmatch(unicodedata.normalize("NFKC", line)) if len(line) < 200 else None
    if not found:
        return None
    is_of_homology = bool(_OF_HOMOLOGY.search(line, 0, found.start(2) if found[2] else len(line)))
    words = found[2] or ""
    if words and (not is_of_homology or mentions([words]) or re.search("(?i)birth|life", words)):
        return None
    return Heading(int(found[1]), is_of_homology or int(found[1]) < 2, RIPSER_HEADING in line)


@lru_cache(maxsize=256)
def header_splits(line: str) -> list[Split]:
    """The ways to split a line into names among which are a birth and a death, the best first."""
    if not _NAMES_A_BIRTH.search(line) or re.search(r"[={]|: *[-\d\[]", line) or heading(line):
        return []
    text = re.sub(r"^ *(#+|%+|//)(?![,;|\t]) *", "", line).rstrip(": ")
    splits = []
    for part in dict.fromkeys([re.sub(r"^[^:,;]*: *", "", text), text]):  # As in "columns: b, d"
        splits += [Split(x, split(part, x)) for x in DELIMITERS if x and x in part]
        words = [word for word in split(part, None) if not _FILLER.fullmatch(word)]
        splits += [Split(None, words), Split(None, [x for x in words if not _UNIT.fullmatch(x)])]
    return [each for each in splits if names_a_point(each.cells) or is_ttk(each.cells)]


def is_title(line: str, names: list[str], delimiter: str | None) -> bool:
    """Whether a line with one cell for each column is prose, and not a header of unknown names."""
    if re.search(r":$|(: |= ?)\d|^[-=*]{2}", names[0]) and not is_index(names[0]):
        return True  # As in "Date: 2024", "scale = 2; 200 points" or "-- torus --".
    if delimiter:
        is_padded = names.count("") >= len(names) - 1 and (names[0] != "" or len(names) > 2)
        return is_padded or (", " in line and " " in "".join(names)) or not _has_letters(names)
    is_sentence = names[0].istitle() and names[1].islower()
    is_numbered = re.fullmatch(r"[A-Z][a-z]{2,} [A-Z]\d*", line.strip())  # As in "Table S1"
    return (
        is_sentence or bool(is_numbered or _TOPIC.search(line.strip())) or not _has_letters(names)
    )


def check_coordinates(text: str, place: str, request: Request) -> None:
    """Refuse prose that may say that unnamed columns are other than a birth and then a death."""
    if _OTHER_COORDINATES.search(text[:200]):
        first, second = (
            request.pass_option("columns", x) for x in (("birth", "persistence"), POINT)
        )
        raise ValueError(
            f"{place}: {text.strip()[:80]!r} may describe the columns, so list what they hold: for "
            f"a birth and a lifetime, {first}; for a birth and a death, {second}; or convert them"
        )


def _has_letters(names: list[str]) -> bool:
    return any(map(str.isalpha, "".join(names)))


def _unquoted(cell: str) -> str:
    return cell[1:-1].strip() if len(cell) >= 2 and cell[0] == cell[-1] == '"' else cell
