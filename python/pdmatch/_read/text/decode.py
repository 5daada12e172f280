"""From bytes to plain text: one encoding, one line end, one spelling of each sign.

No step adds or removes a line, so line numbers stay those that the user's editor shows.
"""

import codecs
import re
import unicodedata

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_PLAIN = {
    "\N{INFINITY}": "inf",
    "\N{MINUS SIGN}": "-",
    "\N{LEFT DOUBLE QUOTATION MARK}": '"',
    "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    "\N{NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{NEXT LINE}": "\n",
    "\N{LINE SEPARATOR}": "\n",
    "\N{PARAGRAPH SEPARATOR}": "\n",
}
# The raised or lowered digit of a label such as "H1". In a number, one is damage.
_SMALL_DIGIT = re.compile("(?<=H)[\u2080-\u2089\u2070\u00b9\u00b2\u00b3]")

# Values with a "#" in them, which would pass for the start of a comment: the special numbers of
# Microsoft's C library, and the errors of spreadsheets.
_MICROSOFT_SPECIAL = re.compile(r"1\.#(INF|IND|QNAN|SNAN)0*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!)")
_LONGEST_VALUE = len("#DIV/0!")

# What a program writes for a terminal: colours, and Ripser's progress, which erases its own line.
_TERMINAL_CODE = re.compile(
    r"\x1b\[[\d;]*m|\r?\x1b\[[02]?K"
    r"(?:(?:reducing|assembl\w+|sorting)(?:[ \d/]|columns?|out of|\([^()\n]*\))*\r?)?"
)


def decode(data: bytes, name: str) -> str:
    """Return the text of a file, with lines ended by a line feed."""
    # Numbers are ASCII in every code page, so an undecodable byte is either harmless, in a
    # comment or a label, or makes its cell fail as a number.
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"{name}, line {line}: a zero byte, so this is not text, and it is not DIPHA, .npy, "
            ".npz or gzip data either"
        )
    if "\x1b" in text:
        text = _TERMINAL_CODE.sub("", text)
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if "\r" in text:  # Old Macs end lines so, and Python's csv module doubles it on Windows.
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for sign, plain in _PLAIN.items():
            text = text.replace(sign, plain)
        if "H" in text:
            text = _SMALL_DIGIT.sub(lambda found: str(unicodedata.digit(found[0])), text)
    if "#" in text:
        marked = text[: text.rfind("#") + _LONGEST_VALUE]  # As a rule, only the top of the file.
        if any(mark in marked for mark in ("#IN", "#QNAN", "#SNAN")):
            text = _MICROSOFT_SPECIAL.sub(lambda m: "inf" if m[1] == "INF" else "nan", text)
        if _SPREADSHEET_ERROR.search(marked):
            text = _SPREADSHEET_ERROR.sub(r"\1", text)
    return text.removesuffix("\x1a")  # The end-of-file mark of DOS.


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    head = data[:1024]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"
