import pytest

from npcftrace.model import RELEASES, ModelError, load_model
from npcftrace.model.notation import Library
from npcftrace.model.resolve import Resolver
from tests.needs import ROOT
from tests.npcftrace.model.messages import reachable

LIBRARY = Library(ROOT / "npcftrace/model/types")


def resolve(folder, text, name):
    (folder / "one.model").write_text(f"specification TS 0.1 as x\n{text}")
    return Resolver(Library(folder), RELEASES).find(name)


def test_definition_continues_across_blank_lines_and_comments(tmp_path):
    text = """
Thing = object? in 1.2 @16+  # A remark.
  a, b: [integer(0..9)?](1..2) required

  # Another.
  c: {Thing by a} @17+ if One, Two
Other = string
"""
    thing = resolve(tmp_path, text, "x.Thing")
    assert (thing.nullable, thing.clause, list(thing.attributes)) == (True, "TS 0.1 1.2", [*"abc"])
    b, c = thing.attributes["b"], thing.attributes["c"]
    assert (b.required, b.since, b.type.high, b.type.item.high) == (True, 16, 2, 9)
    assert (c.since, c.features, c.api, c.type.key_member) == (17, ("One", "Two"), "x", "a")


@pytest.mark.parametrize(
    "text",
    [
        "stray",
        "A = object\n  a: Nowhere",
        "A = object\n  a: [",
        "A = object\n  a",
        "A = string\n  b",
    ],
)
def test_mistake_in_a_file_is_a_model_error(tmp_path, text):
    with pytest.raises(ModelError):
        resolve(tmp_path, text, "x.A").shape()


def test_every_definition_resolves_and_every_key_member_exists():
    for name in LIBRARY.definitions:
        for attribute in load_model().type(name).attributes.values():
            if attribute.type.key_member:
                assert attribute.type.key_member in attribute.type.item.attributes, name


def test_no_object_or_enumeration_is_unused():
    used = {name for release in (15, 19) for name in reachable(load_model(release))}
    compound = {n for n in LIBRARY.definitions if load_model().type(n).kind in ("object", "enum")}
    only_built_upon = {"LocationFix", "sm.SessionFacts", "ue.N1N2MessTransferErrorReply"}
    assert compound - used == only_built_upon
