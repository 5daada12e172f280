"""JSON, and records in JSON Lines, as the objects that they spell."""

import json
import re
from typing import Any

from pdmatch._table.frames import is_record

# A list of lists or of records, an empty list, or a mapping; not an interval, nor "[a title]".
_OPENING = re.compile(r'\s*(?:\[\s*[\[\]{]|\{\s*["}])')
_CONTENT = re.compile(r"\S")


def is_json(text: str) -> bool:
    """Whether a text is JSON, and not a table with a line of JSON as its title."""
    if not _OPENING.match(text):
        return False
    first, _, rest = text.strip().partition("\n")
    return not (first.rstrip().endswith("}") and rest and not rest.lstrip().startswith("{"))


def load_json(text: str, name: str) -> Any:
    decoder = json.JSONDecoder(object_pairs_hook=_mapping)
    values, position = [], 0
    try:
        while start := _CONTENT.search(text, position):
            value, position = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise ValueError(f"{name}, line {error.lineno}: damaged JSON ({error.msg})") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name}: damaged JSON ({error})") from None
    if len(values) > 1 and not all(map(is_record, values)):
        raise ValueError(f"{name}: holds {len(values)} JSON documents; keep each in its own file")
    return values if len(values) > 1 or is_record(values[0]) else values[0]


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError(f"a key is repeated among {[key for key, _ in pairs[:10]]}")
    return mapping
