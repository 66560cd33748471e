"""Reads and writes a problem in the format that a file's extension names."""

from collections.abc import Mapping

from rtm_cp.formats import json_file
from rtm_cp.formats.cells import Document, PlaceError, Remarks
from rtm_cp.formats.disk import FilePath, OutputError, decode, extension, reading, replace_file
from rtm_cp.formats.interpret import interpret
from rtm_cp.model.problem import Problem

SEPARATORS = {".csv": ",", ".tsv": "\t"}
EXTENSIONS = (".json", ".yaml", ".yml", ".xlsx", *SEPARATORS)


def read(path: FilePath, settings: Mapping[str, object] | None = None) -> Problem:
    """Read a .json, .yaml, .csv, .tsv, .xlsx or .alb file. `settings` add to or replace its own, as --set does."""
    with reading(path) as (data, remarks):
        return interpret(_document(data, extension(path, (*EXTENSIONS, ".alb")), remarks), settings or {}, remarks)


def _document(data: bytes, suffix: str, remarks: Remarks) -> Document:
    # Each format's code loads only when such a file is met, to keep start-up quick.
    if suffix == ".xlsx":
        from rtm_cp.formats.tables import reader, workbook

        return Document(reader.to_tree(workbook.parse(data), remarks), tabular=True)
    text = decode(data, remarks)
    if suffix == ".json":
        return Document(json_file.parse(text))
    if suffix in SEPARATORS:
        from rtm_cp.formats.tables import delimited, reader

        rows, separator = delimited.parse(text, reader.is_header)
        return Document(reader.to_tree({"": rows}, remarks), tabular=True, decimal_comma=separator == ";")
    if suffix == ".alb":
        from rtm_cp.formats import alb

        return Document(alb.parse(text))
    from rtm_cp.formats import yaml_file

    return Document(yaml_file.parse(text))


def write(problem: Problem, path: FilePath) -> None:
    """Write a .json, .yaml, .csv, .tsv or .xlsx file that reads back as an equal problem."""
    try:
        replace_file(path, _bytes(problem, extension(path, EXTENSIONS)))
    except PlaceError as error:
        raise OutputError(f"{path}: {error}") from None


def _bytes(problem: Problem, suffix: str) -> bytes:
    if suffix == ".json":
        return json_file.dump(problem).encode()
    if suffix in SEPARATORS:
        from rtm_cp.formats.tables import delimited, writer

        return delimited.dump(writer.tables(problem).stacked(), SEPARATORS[suffix])
    if suffix == ".xlsx":
        from rtm_cp.formats.tables import workbook, writer

        return workbook.dump(writer.tables(problem).sheets())
    from rtm_cp.formats import yaml_file

    return yaml_file.dump(problem).encode()
