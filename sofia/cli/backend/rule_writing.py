"""Rules as text, pages and files, for the command."""

from collections.abc import Sequence

from sofia.cli.backend.writing import extent_lines
from sofia.discovery.output import json_format as subgroup_json
from sofia.discovery.output.report import report_of
from sofia.output import streams
from sofia.result.subgroup_set import SubgroupSet, findings_of


def subgroup_lines(
    found: SubgroupSet, notes: Sequence[str], extents: bool, width: int | None
) -> list[str]:
    lines = report_of(findings_of(found), found.complete, notes).lines(width, "Note: ")
    return lines + extent_lines(found) if extents else lines


def subgroup_file(
    found: SubgroupSet, format: str, title: str, notes: Sequence[str], extents: bool
) -> bytes:
    findings = findings_of(found)
    if format == "csv":
        return streams.csv_bytes(found.to_frame(extents=extents))
    if format == "json":
        about = (found.complete, notes, found.proved_depth)
        return "".join(subgroup_json.json_pieces(findings, *about, extents)).encode()
    from sofia.discovery.output.page import page

    return page(findings, title, found.complete, notes).encode()
