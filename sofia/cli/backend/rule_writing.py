"""Rules as text, pages and files, for the command."""

from collections.abc import Iterator, Sequence

from sofia.cli.backend.writing import extent_lines
from sofia.discovery.associations import output as associations
from sofia.discovery.output import json_format as subgroup_json
from sofia.discovery.output.report import report_of
from sofia.output import streams
from sofia.result.association_set import AssociationSet
from sofia.result.subgroup_set import SubgroupSet, findings_of

Rules = SubgroupSet | AssociationSet


def rule_lines(found: Rules, notes: Sequence[str], extents: bool, width: int | None) -> list[str]:
    if isinstance(found, AssociationSet):
        lines = associations.lines(found._schema, found, notes, width)
    else:
        lines = report_of(findings_of(found), found.complete, notes).lines(width, "Note: ")
    return lines + extent_lines(found) if extents else lines


def _json_pieces(found: Rules, notes: Sequence[str], extents: bool) -> Iterator[str]:
    if isinstance(found, AssociationSet):
        return associations.json_pieces(found._schema, found, found.complete, notes, extents)
    about = (found.complete, notes, found.proved_depth)
    return subgroup_json.json_pieces(findings_of(found), *about, extents)


def rule_file(found: Rules, format: str, title: str, notes: Sequence[str], extents: bool) -> bytes:
    if format == "csv":
        return streams.csv_bytes(found.to_frame(extents=extents))
    if format == "json":
        return "".join(_json_pieces(found, notes, extents)).encode()
    if isinstance(found, AssociationSet):
        return associations.page(found._schema, found, notes, title).encode()
    from sofia.discovery.output.page import page

    return page(findings_of(found), title, found.complete, notes).encode()
