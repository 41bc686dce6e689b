"""Editors and type checkers see every argument."""

import inspect
import typing

import pytest

import sofia
from sofia.api import options
from sofia.api.stages import ITEMSET_OPTIONS, SEARCH_OPTIONS, TABLE_OPTIONS
from tests.test_docs import FUNCTIONS


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)
def test_further_options_have_types(function):
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.VAR_KEYWORD:
            assert typing.get_origin(parameter.annotation) is typing.Unpack


def test_the_typed_options_are_those_of_the_requests():
    assert set(options.names_in(options.ItemsetOptions)) == set(ITEMSET_OPTIONS) - {"limit"}
    streamed = options.StreamOptions.__annotations__
    assert set(streamed) == {*TABLE_OPTIONS, *SEARCH_OPTIONS, "basket", "item"}
    for name, parameter in list(inspect.signature(sofia.mine).parameters.items())[1:]:
        assert streamed[name] == parameter.annotation, name
