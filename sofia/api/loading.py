"""Opens a saved result."""

from typing import Any

from sofia.common import migrations
from sofia.common.files import PathLike
from sofia.discovery.associations import output as association_output
from sofia.discovery.output import json_format as subgroup_json
from sofia.note import Note
from sofia.output.json_loading import number_of, opened, read_store
from sofia.result.association_set import AssociationSet
from sofia.result.pattern_set import PatternSet
from sofia.result.subgroup_set import SubgroupSet


def _notes(document: dict[str, Any]) -> list[Note]:
    texts, kinds = document.get("notes", []), document.get("note_kinds", [])
    if len(kinds) != len(texts):
        return list(map(migrations.note_with_kind, texts))
    return [Note(text, own["kind"], own["columns"]) for text, own in zip(texts, kinds, strict=True)]


def load(path: PathLike) -> Any:
    """Open a result that was saved as JSON.

    Args:
        path: A file written by a result's `save`, or by a command with `--format json`.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> sofia.mine(table, join="none").save("found.json")
        >>> sofia.load("found.json")[0].rule
        'age = 30'
    """
    with opened(path) as document:
        if document.get("kind") == "lattice":
            raise ValueError("it holds a lattice, which is saved for other programs")
        complete, notes = bool(document["complete"]), _notes(document)
        if document.get("kind") == subgroup_json.KIND:
            findings = subgroup_json.read_findings(document)
            return SubgroupSet(findings, complete, notes, document["proved_depth"])
        if document.get("kind") == association_output.KIND:
            schema, boxes = association_output.read_associations(document)
            return AssociationSet(
                schema,
                boxes,
                complete,
                notes,
                document.get("group"),
                document.get("assume_independent", True),
            )
        saved = (document.get(name) for name in ("threshold", "upper_bound"))
        threshold, upper_bound = (None if each is None else number_of(each) for each in saved)
        return PatternSet(read_store(document), complete, notes, None, threshold, upper_bound)
