"""Projections, chains, the general algorithm, the trace and the lattice."""

import shutil
import subprocess
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia import Projection
from sofia.theory import theta_sofia
from tests import naive
from tests.helpers import as_answers, frame_of, random_frame, rows_of, tables

value_sets = st.sets(st.integers(0, 4))
descriptions = st.lists(st.integers(0, 4), min_size=2, max_size=2).map(sorted).map(tuple)


def projections(names):
    ends = st.tuples(value_sets.map({0}.union), value_sets.map({4}.union))
    return st.fixed_dictionaries(dict.fromkeys(names, ends)).map(Projection)


def projected(psi, table):
    return [tuple(row) for row in psi.apply(frame_of(table)).itertuples(index=False)]


@st.composite
def tables_with_chains(draw):
    table = draw(tables(max_rows=6))
    names = list(frame_of(table))
    chain = [draw(projections(names))]
    identity = Projection({name: (range(5), range(5)) for name in names})
    for more in [*draw(st.lists(projections(names), max_size=3)), identity]:
        if not more <= chain[-1]:
            chain.append(chain[-1] | more)
    return table, chain


@given(projections(["m"]), descriptions, descriptions)
def test_a_projection_is_monotone_contractive_and_idempotent(psi, first, second):
    hull = min(first[0], second[0]), max(first[1], second[1])
    image = psi({"m": first})
    assert naive.subsumes([psi({"m": hull})["m"]], [image["m"]])
    assert naive.subsumes([image["m"]], [first])
    assert psi(image) == image


@given(projections(["m"]), projections(["m"]))
def test_simpler_means_a_smaller_fixed_set(first, second):
    def fixed(psi):
        return {psi({"m": (a, b)})["m"] for a in range(5) for b in range(a, 5)}

    assert (first <= second) == (fixed(first) <= fixed(second))
    assert (first < second) == (fixed(first) < fixed(second)) == (second > first)
    assert first <= first | second


@given(tables_with_chains())
def test_measures_are_anti_monotonic_under_projections(case):
    table, (psi, *_) = case
    coarse = projected(psi, table)
    images = {
        rows_of(p): p for p in sofia.mine(psi.apply(frame_of(table)), min_delta=1, join="none")
    }
    for pattern in sofia.mine(frame_of(table), min_delta=1, join="none"):
        image = images[naive.extent(coarse, naive.intent(coarse, rows_of(pattern)))]
        assert image.delta >= pattern.delta
        assert image.stability >= pattern.stability
        assert image.robustness(0.8) >= pattern.robustness(0.8)


@given(tables_with_chains(), st.integers(1, 3))
def test_the_answer_depends_on_neither_chain_nor_route(case, theta):
    table, chain = case
    frame, options = frame_of(table), {"threshold": theta, "join": "none"}
    expected = sofia.mine(frame, **options)
    assert as_answers(expected) == naive.answers(table, theta)
    paper = sofia.projection_chain(frame, join="none")
    for order in (chain, paper, "round_robin", list(frame)[::-1]):
        for measure in ("delta", lambda pattern: pattern.delta):
            assert list(
                sofia.mine(frame, chain=order, measure=measure, bound="itself", **options)
            ) == list(expected)


@given(tables_with_chains(), st.sampled_from([0.25, 0.5, 0.7]))
def test_stability_as_a_python_measure_equals_the_compiled_one(case, theta):
    frame, options = frame_of(case[0]), {"threshold": theta, "join": "none", "min_support": 2}
    own = sofia.mine(frame, measure=lambda p: p.stability, bound="itself", chain=case[1], **options)
    assert list(own) == list(sofia.mine(frame, measure="stability", **options))


@given(tables_with_chains(), st.integers(1, 3))
def test_each_step_of_a_trace_holds_the_stable_patterns_of_its_projection(case, theta):
    table, chain = case
    trace = sofia.trace(frame_of(table), min_delta=theta, chain=chain, join="none")
    assert [step.projection for step in trace] == chain
    for step in trace:
        deltas = naive.deltas(projected(step.projection, table))
        kept = {frozenset(entry.extent): entry.value for entry in step.kept}
        assert kept == {rows: delta for rows, delta in deltas.items() if delta >= theta}
        assert all(deltas[frozenset(e.extent)] == e.value < theta for e in step.dropped)


def test_the_chain_and_trace_of_the_paper(example):
    assert sofia.projection_chain(example)[2] == Projection(
        {"m1": ([0, 1], [0, 1]), "m2": ([0, 1], [1, 2])}
    )
    trace = sofia.trace(example, min_delta=2)
    assert {entry.extent for entry in trace[2].born} == {(0,), (1, 2, 3)}
    assert {entry.extent: entry.value for entry in trace[2].dropped} == {(0,): 1, (0, 1, 2, 3): 1}
    assert trace.to_frame().groupby("projection")["kept"].sum().tolist() == [1, 3, 3, 3]
    assert "ψ3: 1 born, 3 kept, 1 dropped" in repr(trace)


@pytest.mark.parametrize(
    "options",
    [
        {"measure": "cosine", "threshold": 0.7},
        {"measure": "support", "threshold": 0.5},
        {"measure": "stability", "threshold": 0.5},
        {},
    ],
)
def test_a_trace_of_itemsets_ends_in_the_answer(options):
    baskets = [list(row) for row in ("abc", "ab", "ab", "ac", "a", "abc")]
    last = sofia.trace(baskets, itemsets=True, **options)[-1]
    expected = sofia.mine_itemsets(baskets, **options)
    assert {frozenset(entry.extent) for entry in last.kept} == set(as_answers(expected))


def test_algorithm_1_runs_on_any_kind_of_pattern():
    words = ["abc", "abd", "ab", "b"]

    class Prefixes:
        def __len__(self):
            return 4

        def first_patterns(self):
            return [""]

        def preimages(self, i, prefix):
            return [prefix] + [prefix + letter for letter in "abcd" if len(prefix) == i - 1]

    def support(prefix):
        return sum(word.startswith(prefix) for word in words)

    assert theta_sofia(Prefixes(), support, 3) == ["", "a", "ab"]


def test_bad_chains_and_projections_are_named(example):
    chain = sofia.projection_chain(example)
    inner = Projection({"m2": ([1, 2], [1, 2])})
    for bad, message in [
        (chain[::-1], "not simpler"),
        (chain[:-1], "must be the identity"),
        ([inner, chain[-1]], "least value"),
        ([Projection({"m3": ([0], [1])})], "no column 'm3'"),
        ([chain[0], "m1"], "not both"),
        (["m1"], "each mined column once"),
        ("spiral", "must be one of"),
    ]:
        with pytest.raises(sofia.InputError, match=message):
            sofia.mine(example, chain=bad)
    with pytest.raises(sofia.InputError, match="least value"):
        inner.apply(example)
    with pytest.raises(sofia.InputError, match="pair"):
        Projection({"m": ([], [1])})
    with pytest.raises(sofia.InputError, match="must return a number"):
        sofia.mine(example, measure=lambda pattern: None, bound="itself", threshold=1)


@given(tables(max_rows=6))
def test_the_lattice_equals_the_oracle(table):
    lattice = sofia.lattice(frame_of(table), join="none")
    nodes = [frozenset(concept.extent) for concept in lattice]
    assert sorted(nodes, key=sorted) == sorted(naive.extents(table), key=sorted)
    assert {(nodes[a], nodes[b], label) for a, b, label in lattice.edges} == {
        (upper, lower, len(upper - lower)) for upper, lower in naive.covers(set(nodes))
    }
    assert [c.stability for c in lattice] == [
        naive.robustness(table, rows, Fraction(1, 2)) for rows in nodes
    ]


def test_the_lattice_of_a_result_is_drawn_in_each_format(example, tmp_path):
    lattice = sofia.mine(example).lattice()
    assert lattice.edges == [(0, 1, 3), (0, 2, 4)]
    for suffix, start in {
        "png": b"\x89PNG",
        "svg": b"<?xml",
        "pdf": b"%PDF",
        "dot": b"digraph",
    }.items():
        lattice.save(tmp_path / f"lattice.{suffix}")
        assert (tmp_path / f"lattice.{suffix}").read_bytes().startswith(start)
    assert any("{g5, g6}" in text.get_text() for text in lattice.draw().axes[0].texts)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_shows_odd_names_as_they_are(example):
    dot = sofia.lattice(example.rename(columns={"m1": 'a"\\N<b>'})).to_dot()
    svg = subprocess.run(["dot", "-Tsvg"], input=dot.encode(), capture_output=True, check=True)
    assert b"a&quot;\\N&lt;b&gt;" in svg.stdout


def test_a_large_lattice_is_refused_with_a_remedy():
    with pytest.raises(sofia.InputError, match=r"too large.*top=20"):
        sofia.lattice(random_frame(40, 4))
    with pytest.raises(sofia.InputError, match="too large to draw"):
        sofia.lattice(random_frame(12, 3)).draw()
