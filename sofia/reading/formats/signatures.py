"""Tells a file's format by its content."""

import re

from sofia.common.choices import Format
from sofia.errors import InputError
from sofia.reading.source import Source, members_of

_BINARY: dict[Format, bytes] = {
    "parquet": rb"PAR1[\x00-\x08\x15-\x19]",
    "feather": rb"ARROW1\x00|FEA1\x00|\xff\xff\xff\xff(?s:.{3})\x00",
    "spss": rb"\$FL[23]|.{40}ASCII SPSS PORT FILE",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "xls": rb"\xd0\xcf\x11\xe0",
}
_BY_MEMBER: dict[str, Format] = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
_MARK = rb"(?:\xef\xbb\xbf)?\s*"
_NOT_READ = {
    "a PDF document": rb"%PDF-",
    "an SQLite database": rb"SQLite format 3\x00",
    "a DuckDB database": rb".{8}DUCK.\x00",
    "an Access database": rb"\x00\x01\x00\x00Standard (Jet|ACE)",
    "an HDF5 file": rb"\x89HDF",
    "a NetCDF file": rb"CDF[\x01\x02\x05]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an Avro file": rb"Obj\x01",
    "an ORC file": rb"ORC[\x00-\x08\x11]",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "an RTF document": rb"\{\\rtf",
    "an HTML page": _MARK + rb"(?i:<!doctype html|<html[ >]|<table[ >])",
    "an XML document": _MARK + rb"<\?xml ",
}
_NOT_UNPACKED = {
    "a Zstandard file": rb"\x28\xb5\x2f\xfd",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\x00 ]",
}
_DOCUMENTS = {
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
}


def not_read(kind: str, remedy: str = "Save its table as CSV, xlsx or Parquet.") -> InputError:
    return InputError(f"it is {kind}, which Sofia does not read. {remedy}")


def binary_format(source: Source) -> Format | None:
    """None for what may be text. A known format that is not read is refused by its name."""
    for format, magic in _BINARY.items():
        if re.match(magic, source.start):
            return format
    members = [member.filename for member in members_of(source)]
    for member in members:
        if member in _DOCUMENTS:
            raise not_read(_DOCUMENTS[member])
    if members:
        return next((_BY_MEMBER[name] for name in _BY_MEMBER if name in members), "xlsx")
    for kind, magic in (_NOT_READ | _NOT_UNPACKED).items():
        if re.match(magic, source.start, re.DOTALL):
            raise not_read(kind) if kind in _NOT_READ else not_read(kind, "Unpack it first.")
    return None
