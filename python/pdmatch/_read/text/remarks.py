"""Titles and comments that are neither heading nor header, and cast doubt on a reading."""

import re
from collections.abc import Iterable

from pdmatch._read.text.cells import strip_comment
from pdmatch._read.text.headings import KEEP_APART
from pdmatch._read.text.preamble import is_row
from pdmatch._table.table import Table, name_the_columns

_TOP_COMMENTS = re.compile(r"(?:\s*#.*)*")


def speaks_of_other_columns(line: str) -> bool:
    words = re.findall(r"birth|death|life|\bstart\b", line.lower())
    return words not in ([], ["birth", "death"])


def with_remarks_above(table: Table, lines: Iterable[str]) -> Table:
    """Any title could be the header of unnamed columns, and so could a comment on coordinates."""
    for line in lines:
        if strip_comment(line).strip(' \t,;|"') or speaks_of_other_columns(line):
            cause = f"the line {line.strip()[:80]!r} is left out, and may describe the columns"
            return table.doubting(cause, name_the_columns())
    return table


def with_comments(table: Table, sections: Iterable[str]) -> Table:
    """Among the rows, any comment could start another diagram; around them, one could be a row."""
    for text in (text for text in sections if "#" in text):
        start, end = next(_TOP_COMMENTS.finditer(text)).end(), len(text)
        while end > start and text[(at := text.rfind("\n", 0, end)) + 1 : end].lstrip()[:1] in "#":
            end = max(at, start)
        for line in f"{text[:start]}\n{text[end:]}".split("\n"):
            if is_row(line.strip()[1:200]):
                cause = f"the comment {line[:80]!r} may be a row"
                return table.doubting(cause, "remove it, or put double quotes around its label")
        for line in re.findall(r"(?m)^.*#.*", text[start:end]) if "#" in text[start:end] else ():
            if comment := line[len(strip_comment(line)) :]:
                cause = f"the comment {comment[:80]!r} may be a row, or start another diagram"
                return table.doubting(cause, f"remove it, {KEEP_APART}")
    return table
