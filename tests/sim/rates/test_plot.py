from dataclasses import replace

import pytest

from softsyn.model import Code, FixedPoint, InputError, load_code
from softsyn.model.tasks.choose import make_task
from softsyn.sim.rates import metadata
from softsyn.sim.rates.curves import busiest_axis, curves, select
from softsyn.sim.rates.plot import plot_rows, save_figure
from softsyn.sim.rates.point import Point

CODE = load_code("bb-72")


def row(p=0.05, *, code=CODE, errors=10, seed=0, **settings):
    point = Point(make_task(code, p=p, **settings), seed=seed)
    return point.blank_row.with_edits(shots=1000, errors=errors)


def test_curves_are_named_by_what_sets_them_apart():
    decoders = [{}, {"rule": "hard"}, {"arithmetic": FixedPoint()}, {"arithmetic": FixedPoint(step=0.5)}]
    rows = [row(p, **decoder) for decoder in decoders for p in (0.03, 0.01, 0.02)]
    assert busiest_axis(rows) == "p"
    assert [(curve.label, list(curve.points)) for curve in curves(rows, "p")] == [
        (label, [0.01, 0.02, 0.03])
        for label in ("soft, float", "hard, float", "soft, 6 bits, step follows λ", "soft, 6 bits, step 0.5")
    ]


def test_seeds_are_pooled_but_two_codes_of_one_name_are_not():
    twin = Code(CODE.hz, CODE.hx, name=CODE.name)
    pooled, other = curves([row(), row(seed=1), row(code=twin)], "p")
    assert (pooled.points[0.05].shots, other.points[0.05].shots) == (2000, 1000)
    assert pooled.label != other.label


def test_a_point_without_failures_is_drawn_as_an_upper_limit():
    (axes,) = plot_rows([row(0.01, errors=0), row(0.02), row(0.03, errors=90)], None, "failures", None).axes
    line, limit = axes.lines
    assert line.get_xydata().tolist() == [[0.02, 0.01], [0.03, 0.09]]
    assert (limit.get_marker(), *limit.get_xydata()[0]) == ("v", 0.01, pytest.approx(0.003, rel=0.01))
    (band,) = axes.collections
    assert band.get_paths()[0].contains_point((0.0201, 0.007))
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["no failures: upper limit"]


def test_float_is_a_level_line_on_an_axis_of_bits():
    rows = [row(errors=20), row(arithmetic=FixedPoint(5)), row(arithmetic=FixedPoint(6))]
    (axes,) = plot_rows(rows, None, "failures", None).axes
    assert axes.get_xlabel() == "bits in a message"
    assert axes.lines[0].get_ydata().tolist() == [0.02, 0.02]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["float", "fixed point"]


def test_a_name_with_dollar_signs_is_plain_text(tmp_path):
    odd = Code(CODE.hx, CODE.hz, name=r"$\odd$")
    for rows in ([row(code=odd)], [row(), row(code=odd)]):
        save_figure(plot_rows(rows, "p", "failures", None), tmp_path / "plot.svg")
        assert r"$\odd$" in (tmp_path / "plot.svg").read_text()


def test_metadata_of_a_later_version_are_refused():
    newer = replace(row(), json_metadata=row().json_metadata | {"softsyn": 2})
    with pytest.raises(InputError, match="version 2, and this softsyn reads up to 1"):
        select([newer])


def test_rows_of_an_earlier_version_open_as_curves_of_their_own(monkeypatch):
    old = row()
    monkeypatch.setattr(metadata, "METADATA_VERSION", 2)
    monkeypatch.setitem(metadata._LATER_KEYS, "rounds", 1)
    new = old.with_edits(json_metadata=old.json_metadata | {"softsyn": 2, "rounds": 1})

    opened = select([old, new])

    assert [each.json_metadata["rounds"] for each in opened] == [1, 1]
    assert [curve.label for curve in curves(opened, "p")] == ["metadata version 1", "metadata version 2"]
