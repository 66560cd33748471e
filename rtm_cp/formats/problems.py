"""Reads and writes a problem in the format that a file's extension names."""

from collections.abc import Mapping

from rtm_cp.formats import json_file
from rtm_cp.formats.cells import Document, Remarks
from rtm_cp.formats.disk import WORKBOOKS, FilePath, decode, extension, reading, replace_file, writing
from rtm_cp.formats.interpret import interpret
from rtm_cp.formats.tables.headings import OPERATIONS
from rtm_cp.model.problem import Problem

SEPARATORS = {".csv": ",", ".tsv": "\t"}
EXTENSIONS = (".json", ".yaml", ".yml", ".xlsx", *SEPARATORS)


def read(path: FilePath, settings: Mapping[str, object] | None = None, *, encoding: str | None = None) -> Problem:
    """Read a part from JSON, YAML, a table or a workbook. `settings` add to or replace its own, as --set does."""
    with reading(path) as (data, remarks):
        suffix = extension(path, tuple(dict.fromkeys((*EXTENSIONS, *WORKBOOKS, ".alb"))))
        return interpret(_document(data, suffix, remarks, encoding), settings or {}, remarks)


def _document(data: bytes, suffix: str, remarks: Remarks, encoding: str | None) -> Document:
    # Each format's code loads only when such a file is met, to keep start-up quick.
    if suffix in WORKBOOKS:
        from rtm_cp.formats.tables import reader, workbook

        return Document(reader.to_tree(OPERATIONS, workbook.parse(data, remarks), remarks), tabular=True)
    text = decode(data, remarks, encoding)
    if suffix == ".json":
        return Document(json_file.parse(text))
    if suffix in SEPARATORS:
        from rtm_cp.formats.tables import delimited, header, reader

        rows, separator = delimited.parse(text, lambda row: header.is_header(OPERATIONS, row))
        return Document(reader.to_tree(OPERATIONS, {"": rows}, remarks), tabular=True, decimal_comma=separator == ";")
    if suffix == ".alb":
        from rtm_cp.formats import alb

        return Document(alb.parse(text))
    from rtm_cp.formats import yaml_file

    return Document(yaml_file.parse(text))


def write(problem: Problem, path: FilePath) -> None:
    """Write a .json, .yaml, .csv, .tsv or .xlsx file that reads back as an equal problem."""
    with writing(path):
        data = _bytes(problem, extension(path, EXTENSIONS))
    replace_file(path, data)


def _bytes(problem: Problem, suffix: str) -> bytes:
    if suffix == ".json":
        return json_file.dump(problem).encode()
    if suffix in SEPARATORS:
        from rtm_cp.formats.tables import delimited, writer

        return delimited.dump(writer.tables(problem).stacked(), SEPARATORS[suffix])
    if suffix == ".xlsx":
        from rtm_cp.formats.tables import workbook_writer, writer

        return workbook_writer.dump(writer.tables(problem).sheets())
    from rtm_cp.formats import yaml_file

    return yaml_file.dump(problem).encode()
