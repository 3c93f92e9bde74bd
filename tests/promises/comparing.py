"""What it means for today's answer to keep a released one.

Fields may be added, sentences reworded and curves sampled elsewhere. No field may be lost or
change its type, and no number may move by more than the solvers' tolerance.
"""

import csv
import gzip
import io
import itertools
import json

import numpy as np
import pytest
from promises.programs import as_json
from promises.releases import FIRST, RELEASES
from scipy.interpolate import CubicSpline, RegularGridInterpolator
from scipy.spatial import KDTree

SOLVED = 4e-6  # two answers, each within the largest `tol` that the programs ask for
LOCATED = 1e-4  # places that `tol` does not bound, and lines between their computed points
DRAWN = 2e-3  # grids that are read off straight segments

ABSCISSAE = ("theta_old", "amplitude", "angle", "x")
ALTERATIONS = ("hold_time", "without_noise")
SENTENCES = {"message", "detail", "label", "summary", "cause", "description", "credit", "title"}
SENTENCES |= {"finding"}
OF_THE_RUN = {"seconds", "time", "logged", "cursor", "workers", "compared", "model_text"}
ERRORS = {"error_estimate", "distance", "uncertainty"}
ROUGH = {"scales", "window", "gaps"}


def of_each_release(cases):
    """pytest's parameters: each release with each of its `cases(release)`, names or functions."""
    return [
        pytest.param(release, case, id=f"{release.commit}-{getattr(case, '__name__', case)}")
        for release in RELEASES
        for case in cases(release)
    ]


def released_text(name, release=FIRST):
    return gzip.decompress((release.folder / f"{name}.gz").read_bytes()).decode()


def released(name, release=FIRST):
    return json.loads(released_text(f"{name}.json", release))


def assert_kept(old, new):
    _compare(old, json.loads(as_json(new)), "answer", SOLVED)


def _compare(old, new, where, allowed):
    if isinstance(old, dict):
        assert isinstance(new, dict), where
        assert not old.keys() - new.keys(), f"{where} has lost {old.keys() - new.keys()}"
        for name in sorted(old.keys() - _compare_samples(old, new, where)):
            _compare_field(name, old, new, f"{where}.{name}", allowed)
    elif isinstance(old, list):
        assert isinstance(new, list) and len(new) == len(old), f"{where} is {new}, not {old}"
        for index, pair in enumerate(zip(old, new, strict=True)):
            _compare(*pair, f"{where}[{index}]", allowed)
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=0, abs=allowed), f"{where} is {new}, not {old}"
    else:
        assert (type(new), new) == (type(old), old), f"{where} is {new!r}, not {old!r}"


def _compare_field(name, old_fields, new_fields, where, allowed):
    old, new = old_fields[name], new_fields[name]
    if name in SENTENCES | OF_THE_RUN | {"notes"}:
        assert type(new) is type(old), f"{where} is {new!r}, not like {old!r}"
    elif name in ERRORS:
        assert 0 <= new <= max(old, SOLVED), f"{where} is {new}"
    elif name in ("pieces", "repelling_cycles") and isinstance(old, list):
        assert len(new) == len(old), f"{where} has {len(new)} lines, not {len(old)}"
        for pair in zip(old, new, strict=True):
            assert_same_line(*pair, where)
    else:
        # An extremum's height is solved for, but not its place, nor that of a critical point.
        is_place = name in ABSCISSAE and old_fields.get("kind") in ("max", "min")
        is_place |= name.startswith("theta") and "uncertainty" in old_fields
        _compare(old, new, where, LOCATED if is_place or name in ROUGH else allowed)


def _compare_samples(old, new, where):
    """Compares the fields that sample a function, and returns their names."""
    lists = {name for name, value in old.items() if isinstance(value, list)}
    if {"amplitudes", "theta_old", "theta_new"} <= lists:
        for old_row, new_row in zip(old["theta_new"], new["theta_new"], strict=True):
            between = np.interp(old["theta_old"], new["theta_old"], np.unwrap(new_row, period=1))
            assert 0 <= min(new_row) <= max(new_row) <= 1, f"{where}.theta_new is not modulo 1"
            assert _turns_apart(between, old_row) < DRAWN, f"{where}.theta_new"
        return {"theta_old", "theta_new"}
    if "theta_new" in lists:
        for x, y in itertools.product(lists & set(ABSCISSAE), lists - set(ABSCISSAE)):
            _compare_branch((old[x], old[y]), (new[x], new[y]), f"{where}.{y}({x})")
        return lists
    if {"axes", "theta"} <= lists:
        places = np.stack(np.meshgrid(old["x"], old["y"]), axis=-1)
        _compare_slice(places, old["theta"], new, where)
        return {"x", "y", "theta"}
    if "theta" in lists:
        return _compare_along_cycle(old, new, where, lists)
    if {"times", "states"} <= lists:
        _compare_trajectory(old, new, where)
        return {"times", "states"}
    return set()


def _compare_trajectory(old, new, where):
    """A kick has two states at one time, so a state may match just before it or just after."""
    times = np.add.outer([-1e-9, 1e-9], old["times"])
    between = np.stack([np.interp(times, new["times"], x) for x in np.transpose(new["states"])], -1)
    apart = np.minimum(*abs(between - old["states"]).max(axis=-1))
    assert apart.max() < DRAWN, f"{where}.states has moved by {apart.max():.2g}"


def _compare_along_cycle(old, new, where, lists):
    def compare(old_values, new_values, name):
        between = CubicSpline(new["theta"], new_values)(old["theta"])
        np.testing.assert_allclose(between, old_values, 0, SOLVED, err_msg=f"{where}.{name}")

    sampled = {name for name in lists if len(old[name]) == len(old["theta"])}
    for name in sampled:
        compare(old[name], new[name], name)
    for before, after in zip(old.get("responses", ()), new.get("responses", ()), strict=True):
        compare(before["values"], after["values"], "responses")
        _compare(before | {"values": None}, after | {"values": None}, f"{where}.responses", 0)
    return sampled | {"responses"}


def _compare_branch(old, new, where):
    (old_x, old_y), (new_x, new_y) = np.array(old), np.array(new)
    assert (np.diff(new_x) >= 0).all(), f"{where} runs backwards"
    assert new_x[[0, -1]] == pytest.approx(old_x[[0, -1]], abs=LOCATED), f"{where} ends elsewhere"
    _, in_old, in_new = np.intersect1d(old_x, new_x, return_indices=True)
    np.testing.assert_allclose(new_y[in_new], old_y[in_old], 0, 2 * SOLVED, err_msg=where)
    assert_same_line(np.transpose(old), np.transpose(new), where)


def _compare_slice(places, old_theta, new, where):
    unit = np.exp(2j * np.pi * np.transpose(new["theta"]))
    between = RegularGridInterpolator((new["x"], new["y"]), unit)(places)
    assert _turns_apart(np.angle(between) / (2 * np.pi), old_theta) < LOCATED, f"{where}.theta"


def _turns_apart(one, other):
    return abs((np.subtract(one, other) + 0.5) % 1 - 0.5).max()


def assert_same_line(old, new, where):
    """Where a line stops near a gap or the window's edge is the solver's choice."""
    for points, line in (old, new), (new, old):
        inner = _along(points, np.linspace(0.05, 0.95, 200))
        distance = KDTree(_along(line, np.linspace(0, 1, 100_000))).query(inner)[0].max()
        assert distance < LOCATED, f"{where} has moved by {distance:.2g}"


def _along(points, parts):
    """The places at these parts of the length of a smooth line through the points."""
    lengths = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    lengths, distinct = np.unique(lengths.round(9), return_index=True)
    return CubicSpline(lengths, np.array(points)[distinct])(parts * lengths[-1])


def assert_table_kept(old_text, new_text):
    """New columns may come only between the released ones and `format`, which stays last."""
    (names, old), (new_names, new) = _table(old_text), _table(new_text)
    assert [*new_names[: len(names) - 1], new_names[-1]] == names
    assert {row["format"] for row in new} == {1}
    if names[2] == "theta":
        x, y = (np.unique(_column(new, name)) for name in names[:2])
        grid = {"x": x, "y": y, "theta": np.reshape(_column(new, "theta"), (len(y), len(x)))}
        places = np.transpose([_column(old, name) for name in names[:2]])
        _compare_slice(places, _column(old, "theta"), grid, "table")
    else:
        assert_kept(_as_answer(names[:-1], old), _as_answer(names[:-1], new))


def _table(text):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    names, *rows = csv.reader(io.StringIO(text))
    return names, [dict(zip(names, map(value, row), strict=True)) for row in rows]


def _column(rows, name):
    return [row[name] for row in rows]


def _as_answer(names, rows):
    """The table in the shape of the JSON form."""
    if names[0] == "theta":
        columns = {name: _column(rows, name) for name in names}
        return columns | {name: rows[0][name] for name in ALTERATIONS if name in names}
    if not {"piece", "branch"} & set(names):
        return rows
    alterations = [name for name in names if name in ALTERATIONS]  # the same in every row
    names = alterations + [name for name in names if name not in ALTERATIONS]
    count = 1 + names.index("piece" if "piece" in names else "branch")
    lines = []
    for key, group in itertools.groupby(rows, lambda row: [row[name] for name in names[:count]]):
        points = [[row[name] for name in names[count:]] for row in group]
        columns = dict(zip(names[count:], np.transpose(points).tolist(), strict=True))
        lines.append([key, {"pieces": [points]} if "piece" in names else columns])
    return lines
