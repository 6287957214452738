"""Reads the sample sheet, as a spreadsheet or an editor saved it. docs/cluster.md describes its columns."""

import codecs
import csv
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# What `file_name` gives. It has no dot, so dots can join such names.
FILE_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"
LONGEST_FILE_NAME = 60

COLUMNS = ("sample", "lane", "library", "fastq_1", "fastq_2")
REQUIRED_COLUMNS = ("sample", "fastq_1")
SEPARATORS = "\t,;"
# The first bytes of .xlsx and .ods files, and of .xls files.
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class SheetError(Exception):
    """A fault in the sheet. The message names the file, the line and the cause."""


@dataclass(frozen=True)
class Lane:
    """One row. `sample`, `lane` and `library` are fit for file names; the `_text` fields are as the user wrote them."""

    sample: str
    lane: str
    library: str
    sample_text: str
    library_text: str
    reads: tuple[str, ...]

    def read_group(self, platform: str) -> str:
        """The value for `astern-align -R`, in which a backslash is an escape."""
        fields = ["@RG", f"ID:{self.sample}.{self.lane}", f"SM:{self.sample_text}", f"LB:{self.library_text}"]
        return r"\t".join(field.replace("\\", r"\\") for field in [*fields, f"PL:{platform}"])

    def line(self, platform: str) -> str:
        """Its line in the file for `astern-align --lanes`."""
        return "\t".join([*self.reads, self.read_group(platform)])


def file_name(text: str) -> str:
    """`text` if it is safe in a file name; else its safe letters and a checksum, which keeps similar names apart."""
    if re.fullmatch(FILE_NAME, text) and len(text) <= LONGEST_FILE_NAME:
        return text
    letters = "_".join(re.findall("[A-Za-z0-9]+", text))[:LONGEST_FILE_NAME]
    return f"{letters}-{zlib.crc32(text.encode()):08x}".lstrip("-")


def read(path: Path, check_files: bool = True) -> dict[str, dict[str, Lane]]:
    """The lanes of the sheet, by `Lane.sample` and `Lane.lane`."""
    samples: dict[str, dict[str, Lane]] = {}
    spellings: dict[tuple[str, ...], str] = {}
    lines_of_files: dict[Path, int] = {}
    for line, row in _rows(path):
        try:
            sample = file_name(row["sample"])
            lanes = samples.setdefault(sample, {})
            lane_text = row["lane"] or str(len(lanes) + 1)
            library_text = row["library"] or row["sample"]
            _check_spelling(spellings, ("sample",), row["sample"])
            _check_spelling(spellings, ("lane", sample), lane_text)
            _check_spelling(spellings, ("library", sample), library_text)
            files = [path.absolute().parent / row[column] for column in ("fastq_1", "fastq_2") if row[column]]
            if check_files:
                _check_files(files, line, lines_of_files)
            reads = tuple(map(str, files))
            lane = Lane(sample, file_name(lane_text), file_name(library_text), row["sample"], library_text, reads)
            if lanes.setdefault(lane.lane, lane) is not lane:
                raise ValueError(f"sample {row['sample']!r} already has a lane {lane_text!r}; give each its own name")
        except ValueError as error:
            raise SheetError(f"{path}, line {line}: {error}") from None
    if not samples:
        raise SheetError(f"{path}: there are no samples; add a row for each lane below the header")
    return samples


def _check_spelling(spellings: dict[tuple[str, ...], str], scope: tuple[str, ...], text: str) -> None:
    """Names that differ only in case are likely a slip, and on some file systems would share their files."""
    earlier = spellings.setdefault((*scope, file_name(text).lower()), text)
    if earlier != text:
        raise ValueError(f"{scope[0]} {text!r} is too like {earlier!r}; make them the same, or more different")


def _check_files(files: list[Path], line: int, lines_of_files: dict[Path, int]) -> None:
    for file in files:
        if re.search("{.*}", str(file)):
            raise ValueError(f"Snakemake takes the braces in {str(file)!r} for a wildcard; rename or link the file")
        if not file.is_file():
            raise ValueError(f"there is no file {str(file)!r}; relative paths start at the sheet's folder")
        if file.resolve() in lines_of_files:
            raise ValueError(f"{str(file)!r} is already on line {lines_of_files[file.resolve()]}; list each file once")
        lines_of_files[file.resolve()] = line


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row below the header with its line number, and with a value for every one of `COLUMNS`."""
    records = _records(path)
    if not records:
        return
    (line, titles), *rows = records
    header = [re.sub(r"^(?:fastq|fq|reads?|r)[ _-]?([12])$", r"fastq_\1", title.lower()) for title in titles]
    for column in COLUMNS:
        if header.count(column) > 1:
            raise SheetError(f"{path}, line {line}: there are two columns {column!r}; remove one")
        if column in REQUIRED_COLUMNS and column not in header:
            raise SheetError(f"{path}, line {line}: the header needs a column {column!r}, but has {titles}")
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise SheetError(f"{path}, line {line}: more cells than columns; quote a cell that holds the separator")
        by_column = dict(zip(header, cells))
        row = {column: by_column.get(column, "") for column in COLUMNS}
        for column, cell in row.items():
            if column in REQUIRED_COLUMNS and not cell:
                raise SheetError(f"{path}, line {line}: the cell for {column!r} is empty")
            if any(unicodedata.category(letter) == "Cc" for letter in cell):
                raise SheetError(f"{path}, line {line}: {cell!r} holds a tab, line break or other control character")
        yield line, row


def _records(path: Path) -> list[tuple[int, list[str]]]:
    """The records that are not blank, each with the number of its last line."""
    text = _text(path)
    first_line = next((line for line in text.splitlines() if line.strip()), "")
    separator = max(SEPARATORS, key=first_line.count)

    def split(quoted: bool) -> list[tuple[int, list[str]]]:
        reader = csv.reader(
            io.StringIO(text, newline=""),
            delimiter=separator,
            quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
            skipinitialspace=True,
            strict=True,
        )
        try:
            records = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise SheetError(f"{path}, line {reader.line_num}: {error}; in a quoted cell, double each quote") from None
        return [(line, cells) for line, cells in records if any(cells)]

    try:
        return split(quoted=True)
    except SheetError:
        # Spreadsheets quote the cells of TSV, but scripts and people do not.
        if separator != "\t":
            raise
        return split(quoted=False)


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SheetError(f"{path}: cannot read the sample sheet: {error.strerror}") from None
    if data.startswith(WORKBOOK_STARTS):
        raise SheetError(f"{path}: this is a workbook; save it as CSV")
    # Excel writes UTF-16 as "Unicode Text", and Windows-1252 as plain "CSV".
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_utf16 else ["utf-8-sig", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise SheetError(f"{path}: this is not text in a known encoding; save it as CSV in UTF-8")
