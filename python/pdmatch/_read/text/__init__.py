"""Files of text: delimited tables, intervals under headings, and JSON."""
