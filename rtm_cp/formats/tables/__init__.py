"""Tables: CSV and workbooks, their headings and rows, templates and process sheets."""
