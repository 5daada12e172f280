"""Titles and comments that are neither heading nor header, but cast doubt on a reading."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pdmatch._read.text.headings import READ_TOGETHER
from pdmatch._table.names import (
    COLUMNS_OPTION,
    SAMPLE_WORDS,
    hints_at_dimensions,
    is_known,
    names_a_point,
)
from pdmatch._table.table import Table
from pdmatch._table.values import mentioned_dimensions
from pdmatch._warn import warn

_COMMENT = re.compile("#.*")
_SECTION = re.compile(
    rf"#\W*(\w+ )?({SAMPLE_WORDS}|run|time|step|dimension|components|loops|holes|voids)(?![a-z])",
    re.IGNORECASE,
)
_DIGITS = re.compile(r"\d+")
_WORD = re.compile(r"\w")
# Words for two columns that are not the birth and then the death.
_OTHER_PAIR = re.compile(
    r"birth(\W{1,3}| vs\.? | and )(persistence|lifetime)|death, ?birth", re.IGNORECASE
)
_THREE_WORDS = re.compile(r"(?m)^[#% ]*(\w+)[ \t,;]+(?!and |vs )(\w+)[ \t,;]+(\w+) *$")


def with_remarks(table: Table, top: str, body: str, headed: bool) -> Table:
    """Heed what the lines above the rows, and the comments among them, say in other words."""
    comments = list(dict.fromkeys(_COMMENT.findall(body))) if "#" in body else []
    mentioned = table.mentioned
    if table.dims is None:
        mentioned = mentioned or mentioned_dimensions([top, *comments])
    # A comment from the top that recurs among the rows parts them, even with other numbers in it.
    openings = {_DIGITS.sub("0", line) for line in _COMMENT.findall(top) if _WORD.search(line)}
    for comment in comments:
        recurs = _DIGITS.sub("0", comment) in openings
        is_dimension = len(mentioned) > 1 and mentioned_dimensions([comment])
        if is_dimension or (not headed and (recurs or _SECTION.match(comment))):
            warn(
                f"{table.name}: the comment {comment[:80]!r} may start another diagram, but "
                f"{READ_TOGETHER}, or head each dimension with a line such as '# dim 1'"
            )
            break
    return replace(table, mentioned=mentioned)


def warn_of_other_columns(top: str, width: int, name: str) -> None:
    """Heed a remark above unnamed columns: "# (birth, persistence)", or "# sample birth death"."""
    found = _OTHER_PAIR.search(top) if width == 2 else None
    if width == 3:
        found = next((x for x in _THREE_WORDS.finditer(top) if _names_other(x.groups())), None)
    if found:
        warn(
            f"{name}: the columns are read as if unnamed, though the text above says "
            f"{found[0][:80]!r}; give them a header, or pass {COLUMNS_OPTION}"
        )


def _names_other(words: Sequence[str]) -> bool:
    """Whether words name a point, and something that need not be its dimension."""
    return names_a_point(words) and not all(is_known(x) or hints_at_dimensions(x) for x in words)
