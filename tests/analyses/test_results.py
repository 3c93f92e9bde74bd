"""Results come back from their files, and show themselves in a notebook."""

import csv
import gzip
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import reset_core as rc
from reset_core.analyses.curves.result import Pinned
from reset_core.export import csv_text

RELEASED = Path(__file__).parents[1] / "promises/released"
RELEASED_NAMES = sorted(path.name.removesuffix(".csv.gz") for path in RELEASED.glob("*.csv.gz"))
RING = "par k=1\nx'=k*x*(1-x^2-y^2)-y\ny'=k*y*(1-x^2-y^2)+x\ninit x=1\n"


def cycle_of(name, **parameters):
    return rc.find_cycle(rc.load_model(name, parameters))


def fitted(ring, folder):
    (folder / "data.csv").write_text("phase,shift,sem\n0.1,-0.02,0.01\n0.4,,\n0.7,0.05,0.01\n")
    data = rc.read_measurements(folder / "data.csv")
    return rc.fit(ring, rc.ptc(ring, "x", 0.2), data, "amplitude")


RESULTS = {
    "cycle": lambda ring, _: ring,
    "cycle with events": lambda *_: cycle_of("izhikevich"),
    "cycle of an angle": lambda *_: cycle_of("theta-neuron"),
    "ptc": lambda ring, _: rc.ptc(ring, "x", 0.5, at=[0.25]),
    "shaped": lambda ring, _: rc.ptc(ring, "x", 0.5, duration=1, waveform="k*t", tol=1e-4),
    "jumps": lambda *_: rc.ptc(cycle_of("izhikevich"), "v", 1, tol=1e-4),
    "amplitude": lambda ring, _: rc.amplitude_response(ring, "-y", 0.2, 0.5),
    "direction": lambda ring, _: rc.direction_response(ring, 0.2, 0.5),
    "iprc": lambda *_: rc.infinitesimal_prc(cycle_of("izhikevich"), "v"),
    "isochrons": lambda ring, _: rc.isochrons(ring, 2, tol=1e-3),
    "critical": lambda ring, _: rc.critical_amplitudes(ring, "x", 1.5, tol=1e-4),
    "surface": lambda ring, _: rc.surface(ring, "x", 0.5, count=3, tol=1e-4),
    "tongues": lambda ring, _: rc.tongues(ring, "x", 0.5, count=3, columns=8, tol=1e-4),
    "scan": lambda ring, _: rc.scan(ring.model, "k", 1, 2, count=2),
    "compare": fitted,
    "entrain": lambda ring, _: rc.entrain(ring, "x", 0.5, 6.2, tol=1e-3),
    "coupling": lambda ring, _: rc.coupling(ring, "x", at=[0.1]),
}
ON_THE_RING = [name for name in RESULTS if not name.startswith(("cycle", "jumps", "iprc"))]


@pytest.fixture(scope="module")
def own_ring():
    return rc.find_cycle(rc.parse_model(RING, name="<img src=x>"))


def released(name, folder):
    path = folder / f"{name}.json"
    path.write_bytes(gzip.decompress((RELEASED / f"{name}.json.gz").read_bytes()))
    return path


def breaks(figure):
    return [[value is None for value in trace.y or ()] for trace in figure.data]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_whole_and_shows_itself(name, own_ring, tmp_path):
    result = RESULTS[name](own_ring, tmp_path)
    result.save(path := tmp_path / "result.json")
    loaded = rc.load_result(path)
    assert json.loads(json.dumps(loaded.to_dict())) == json.loads(path.read_text())
    assert csv_text(loaded) == csv_text(result)
    if name != "scan":
        assert rc.cycle_of(loaded).period == pytest.approx(result.period, rel=1e-9)
    path.write_text(json.dumps(viewed := loaded.to_dict() | {"view": {"unit": "ct"}}))
    assert json.dumps(rc.load_result(path).to_dict(), sort_keys=True) == json.dumps(
        viewed, sort_keys=True
    )
    if "cycle" not in name:
        assert (type(loaded), repr(loaded)) == (type(result), repr(result))
        assert loaded.plot() == result.plot()
        assert getattr(loaded, "sweep", None) == getattr(result, "sweep", None)
    for one in (result, loaded):
        assert len(repr(one)) <= 200 and one.request["model"] in repr(one)
        assert "<img" not in one._repr_html_() + one.plot().layout.title.subtitle.text
        assert one.plot().data


@pytest.mark.parametrize("name", RELEASED_NAMES)
def test_released_files_open(name, tmp_path):
    path = released(name, tmp_path)
    old, loaded = json.loads(path.read_text()), rc.load_result(path)
    new = json.loads(json.dumps(loaded.to_dict()))
    assert {key: new[key] for key in old} == old
    rows = gzip.decompress((RELEASED / f"{name}.csv.gz").read_bytes()).decode().splitlines()
    assert csv_text(loaded).splitlines()[:2] == rows[:2]  # the two files keep different samples
    assert loaded.plot().data


def test_a_surfaces_curves_have_their_extrema_again(own_ring, tmp_path):
    surface = rc.surface(own_ring, "x", 1.5, count=2, tol=1e-4)
    surface.save(tmp_path / "surface.json")
    loaded = rc.load_result(tmp_path / "surface.json")
    assert len(surface.curves[-1].extrema) == 2
    assert loaded.curves[-1].extrema == surface.curves[-1].extrema


@pytest.mark.parametrize("model", ["izhikevich", "theta-neuron"])
def test_a_loaded_cycle_is_never_joined_across_a_jump(model, tmp_path):
    cycle = cycle_of(model)
    cycle.save(tmp_path / "cycle.json")
    loaded, theta = rc.load_result(tmp_path / "cycle.json"), np.linspace(0, 1, 5001)[1:-1]
    errors = np.abs(loaded.state(theta) - cycle.state(theta)) / cycle.scales
    assert np.nanmax(errors) < 0.01 and np.isnan(errors).mean() < 0.02
    assert list(loaded.multipliers) == list(cycle.multipliers)
    assert breaks(loaded.plot())[0] == breaks(cycle.plot())[0]


@pytest.mark.parametrize("name", [*ON_THE_RING, "slice"])
def test_a_loaded_cycle_says_how_to_compute_from_it(name, own_ring, tmp_path):
    own_ring.save(tmp_path / "cycle.json")
    compute = RESULTS.get(name, lambda ring, _: rc.phase_slice(ring))
    with pytest.raises(rc.InputError, match="cycle_of"):
        compute(rc.load_result(tmp_path / "cycle.json"), tmp_path)


def test_another_cycle_is_not_passed_off_as_the_results(own_ring):
    curve = rc.ptc(own_ring, "x", 0.2)
    with pytest.raises(rc.InputError, match=r"period 6\.2831853, not 7"):
        rc.cycle_of(replace(curve, period=7.0))
    with pytest.raises(rc.InputError, match="find_cycle"):
        rc.cycle_of(rc.scan(own_ring.model, "k", 1, 2, count=2))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_any_encoding_opens(encoding, tmp_path):
    path = released("ptc", tmp_path)
    wanted = rc.load_result(path).to_dict()
    path.write_text(path.read_text(), encoding)
    assert rc.load_result(path).to_dict() == wanted


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda form: {"name": "a package"}, "no result"),
        (lambda form: [form], "no result"),
        (lambda form: form | {"format": 2}, "later version"),
        (lambda form: form | {"kind": "spiral"}, "unknown kind 'spiral'"),
        (lambda form: form | {"period": float("nan")}, "damaged"),
        (lambda form: form | {"view": {"unit": 3}}, "'view' holds a wrong value"),
        (lambda form: form | {"gaps": [{"from": 0}]}, "'gaps.to' is missing"),
        (lambda form: form | {"request": form["request"] | {"direction": [1]}}, "too few"),
        (lambda form: form | {"branches": [{"theta_old": [0, 1], "theta_new": [0]}]}, "too few"),
        (lambda form: form | {"branches": [{"theta_old": [1, 0], "theta_new": [0, 1]}]}, "order"),
        (lambda form: json.dumps(form)[:-9], "cut short"),
        (lambda form: "branch,theta_old\n0,0\n", "not JSON"),
    ],
)
def test_other_files_are_explained(change, words, tmp_path):
    path = released("ptc", tmp_path)
    changed = change(json.loads(path.read_text()))
    path.write_text(changed if isinstance(changed, str) else json.dumps(changed))
    with pytest.raises(rc.InputError, match=words):
        rc.load_result(path)


def test_a_missing_file_and_an_unknown_view_are_explained(tmp_path):
    with pytest.raises(rc.InputError, match="check its path"):
        rc.load_result(tmp_path / "none.json")
    with pytest.raises(rc.InputError, match="prc"):
        rc.load_result(released("ptc", tmp_path)).plot("spiral")


def test_pins_keep_their_own_abscissae_and_alterations(own_ring, tmp_path):
    curve, swept = rc.ptc(own_ring, "x", 0.5), rc.amplitude_response(own_ring, "x", 0.2, 0.5)
    held = replace(rc.ptc(own_ring, "x", 0.2), request=curve.request | {"hold_time": 3.0})
    pinned = replace(curve, pins=(Pinned("=1+1", held), Pinned("swept", swept)))
    rows = list(csv.DictReader(io.StringIO(csv_text(pinned))))
    assert {
        (row["curve"], row["pin"], row["hold_time"], row["amplitude"] > "") for row in rows
    } == {
        ("0", "", "", False),
        ("1", "'=1+1", "3.0", False),
        ("2", "swept", "", True),
    }
    pinned.save(tmp_path / "pinned.json")
    names = [trace.name for trace in rc.load_result(tmp_path / "pinned.json").plot("prc").data]
    assert names[1:] == ["=1+1", "kick in x, A = 0.5"]
