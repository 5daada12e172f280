"""Files of text: delimited tables, and intervals under headings."""
