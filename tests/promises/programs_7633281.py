"""Programs for what the release 7633281 added. They run unchanged on it and on today's code.

Add to them, but never adapt them: one that needs adapting shows a broken promise.
"""

import inspect
import json
import secrets
import shutil
import tempfile
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType

import numpy as np
from promises import programs
from promises.programs import _columns, _critical, _head, _read, _wait, as_json

RELEASED = Path(__file__).with_name("released_7633281")

_STILL = "--hold-time 6 --without-noise --effort 2"
_NOISY = f"noisy.ode {_STILL} --preset Large --set shear=0.25 --init V=0.8 --zero w --tol 2e-6"
_SHAPE = "--waveform triangle.csv --duration 0.3"
_PULSE = f"--direction V --unit pA {_SHAPE}"
_LIMITS = "--seconds 200 --workers 1"
_DATA = "--data points.csv --columns phase=CT,shift=2,error=sem --data-units ct,ct --data-zero 6"

# With the first release's, these give each command each of its flags.
COMMANDS = {
    "cycle": f"cycle izhikevich {_STILL}",
    "ptc": f"ptc {_NOISY} --direction drive --amplitude 1 --duration 0.5 --waveform t*exp(1-t) "
    + f"{_LIMITS} --verify",
    "amplitude": f"amplitude {_NOISY} {_PULSE} --phase 0.3 --to 4 {_LIMITS}",
    "direction": f"direction {_NOISY} {_SHAPE} --phase 0.3 --amplitude 1 {_LIMITS}",
    "isochrons": f"isochrons {_NOISY} --phases 0.7 --window=0.5,1.5,-0.5,0.5",
    "iprc": f"iprc {_NOISY} --direction drive",
    "critical": f"critical {_NOISY} {_PULSE} --to 32 --tangencies 1 {_LIMITS}",
    "surface": f"surface {_NOISY} {_PULSE} --to 2 --count 2 {_LIMITS}",
    "tongues": f"tongues {_NOISY} {_PULSE} --lowest 4 --to 8 --count 2 --shortest 5.5 --longest 7 "
    + f"--columns 6 {_LIMITS}",
    "entrain": f"entrain {_NOISY} {_PULSE} --amplitude 8 --every 6.2 --phase 0.25 --stimuli 200 "
    + "--seconds 200",
    "edges": "entrain stuart-landau --direction x --amplitude 0.2 --every 6.2 --edges 0.3",
    "coupling": f'coupling {_NOISY} --term V --term "w=0.5*(V\'-w)" --at 0.1,0.25',
    "compare": f"compare {_NOISY} {_PULSE} --amplitude 6 {_DATA} --positive delay "
    + "--fit amplitude,origin",
    "scan": f"scan {_NOISY} --parameter drive --from 0 --to 0.2 --count 3 --variable w "
    + "--seconds 200",
}


def signatures():
    from reset_core.phase.curves.collocation.segments import record_runs, segments

    import reset_core as rc

    exported = {name: getattr(rc, name) for name in rc.__all__}
    calls = {name: call for name, call in exported.items() if inspect.isfunction(call)}
    return {
        name: inspect.signature(call).parameters
        for name, call in (calls | {"record_runs": record_runs, "segments": segments}).items()
    }


def _cycle(rc):
    return rc.find_cycle(rc.load_model("winfree", {"a": 0.25}))


def _noisy(rc, **options):
    return rc.load_model(RELEASED / "noisy.ode", hold_time=6, without_noise=True, **options)


def _points(rc):
    return rc.read_measurements(RELEASED / "points.csv", units="ct,ct", zero=6)


def _each(things, names):
    return [_read(thing, names) for thing in things]


def _request(result):
    """Without the model's text. Whether a whole number is an int is no part of the promise."""
    return json.loads(as_json(result.request | {"model_text": ""}), parse_int=float)


def results(rc):
    """One result of each class, and the parts of results that the manual names."""
    cycle = _cycle(rc)
    curve = rc.ptc(cycle, "x", 0.64, at=[0.5])
    basins = rc.find_cycle(rc.load_model("winfree", {"a": 0.25, "omega": 0}))
    ring = rc.find_cycle(rc.load_model(programs.RELEASED / "ring.ode"))
    surface = rc.surface(cycle, "x", 0.2, count=2)
    return {
        "cycle": cycle,
        "curve": curve,
        "gapped": rc.ptc(basins, "x", 0.9),
        "isochrons": rc.isochrons(cycle, 1),
        "slice": rc.phase_slice(ring, window=(0.5, 1.5, -0.5, 0.5)),
        "iprc": rc.infinitesimal_prc(cycle),
        "critical": rc.critical_amplitudes(cycle, "x", 0.64, tangencies=1),
        "surface": surface,
        "tongues": rc.tongues_of(surface, columns=8),
        "entrainment": rc.entrain(cycle, "x", 0.2, cycle.period),
        "coupling": rc.coupling(cycle, "x", at=[0.25]),
        "comparison": rc.fit(cycle, rc.ptc(cycle, "x", 0.2), _points(rc), "origin"),
        "scan": rc.scan(cycle.model, "a", 0.1, 0.2, count=2),
    }


def classes(rc):
    """An object of each class that the calls return, by a name that says where it is from."""
    found = results(rc)
    with tempfile.TemporaryDirectory() as folder:
        found["cycle"].save(path := Path(folder, "cycle.json"))
        found["loaded cycle"] = rc.load_result(path)
    return found | {
        "model": found["cycle"].model,
        "verification": rc.cross_check(found["cycle"], found["curve"]),
        "measurements": _points(rc),
        "branch": found["curve"].branches[0],
        "extremum": found["curve"].extrema[0],
        "landing": found["curve"].at[0],
        "gap": found["gapped"].gaps[0],
        "isochron": found["isochrons"].isochrons[0],
        "equilibrium": found["isochrons"].equilibria[0],
        "critical point": found["critical"].critical[0],
        "locked state": found["coupling"].locked[0],
        "fit": found["comparison"].fit,
        "sample": found["scan"].samples[0],
    }


def stored(rc):
    """Results with the kinds and optional fields that the commands' files lack."""
    found, cycle = results(rc), _cycle(rc)
    partial = rc.ptc(cycle, "x", 0.99, tol=1e-9, seconds=1e-3)
    assert partial.unresolved
    return {name: found[name] for name in ("gapped", "slice", "comparison")} | {
        "partial": partial,
        "angle": rc.find_cycle(rc.load_model("theta-neuron")),
        "events": rc.infinitesimal_prc(rc.find_cycle(rc.load_model("izhikevich"))),
        "scan": rc.scan(rc.load_model("fitzhugh-nagumo"), "z", -0.8, 0, count=2),
    }


def python_files(rc):
    """Every result is saved, loaded, shown and drawn."""
    kept = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, result in results(rc).items():
            result.save(path := Path(folder, "result.json"))
            result.save(str(path.with_suffix(".csv")))
            loaded = rc.load_result(str(path))
            kept[name] = {
                "kind": loaded.to_dict()["kind"],
                "same": as_json(loaded.to_dict()) == as_json(result.to_dict()),
                "column": path.with_suffix(".csv").read_text("utf-8").partition(",")[0],
                "lines of repr": len(repr(loaded).splitlines()),
                "table": "<table" in result._repr_html_(),
                "figure": type(loaded.plot()).__name__,
            }
            if name == "curve":
                views = ("ptc", "ptc/lifted", "prc", "torus")
                kept["views"] = [bool(loaded.plot(view).data) for view in views]
                again = rc.cycle_of(loaded, effort=2)
                kept["again"] = [again.period, rc.ptc(again, "x", 0.1, at=[0.5]).at[0].theta_new]
            if name == "cycle":
                kept["samples"] = [loaded.state(0.25), loaded.adjoint(0.25)]
    return kept


def python_locking(rc):
    cycle = rc.find_cycle(rc.load_model("stuart-landau"))
    grid = {"shortest": 5.5, "longest": 7, "columns": 6}
    tongues = rc.tongues(cycle, "x", 0.4, lowest=0.2, count=2, **grid)
    from_surface = rc.tongues_of(rc.surface(cycle, "x", 0.4, count=2), **grid)
    train = rc.entrain(cycle, "x", 0.3, every=6.2, phase=0.25, stimuli=200)
    coupling = rc.coupling(cycle, ["x", "y=0.5*(x'-y)"], at=[0.1], tol=2e-6)
    tables = "status amplitudes every stimuli beats other_stimuli other_beats period request"
    return {
        "tongues": [
            _read(one, tables)
            | {"masks": [one.where("chaotic"), one.cells_of(1, 1)], "largest": one.largest(1)}
            | {"critical": _critical(one)}
            for one in (tongues, from_surface)
        ],
        "train": _read(train, "status verdict locked stimuli beats phases range settling request")
        | {
            "ends": _each(train.ends, "every loss beats"),
            "orbit": _read(train.orbit, "phases states"),
            "search": _read(train.search, "stimuli longest"),
            "first": train.train.phases[:3],
            "edges": len(train.edges),
            "prediction": train.prediction is not None,
            "differences": train.differences,
        },
        "coupling": _read(coupling, "period request error_estimate")
        | {
            "h": np.interp([0.25, 0.5], coupling.differences, coupling.h),
            "odd": np.interp([0.25, 0.5], coupling.differences, coupling.odd),
            "at": _each(coupling.at, "difference h"),
            "locked": _each(coupling.locked, "difference stability rate h"),
        },
    }


def python_measured(rc):
    cycle = rc.find_cycle(rc.load_model("stuart-landau"))
    curve = rc.ptc(cycle, "x", 0.2)
    points = rc.read_measurements(
        str(RELEASED / "points.csv"),
        columns="phase=CT,shift=2,error=sem",
        units="ct,ct",
        zero=6,
        positive="delay",
    )
    plain, fitted = rc.compare(cycle, curve, points), rc.fit(cycle, curve, points)
    names = "outcome amplitude zero amplitude_error zero_error"
    return {
        "points": _read(plain.points, "theta_old shift error"),
        "plain": _read(plain, "model_shift residuals rms chi_squared fit period request"),
        "fitted": _read(fitted, "rms") | {"fit": _read(fitted.fit, names)},
        "curves": [plain.curve.winding, fitted.curve.winding],
    }


def python_scans(rc):
    model = rc.parse_model("par m=1\nx'=x*(m-x^2-y^2)-y\ny'=y*(m-x^2-y^2)+x\ninit x=1\n")
    scan = rc.scan(model, "m", -1, 2, count=2, variable="y", effort=2, seconds=200)
    ends = [scan.samples[0], scan.samples[-1]]
    return _read(scan, "status request") | {
        "ends": _each(ends, "value outcome behaviour period minimum maximum detail"),
        "stretches": [scan.stretches[0][0].outcome, scan.stretches[-1][-1].outcome],
        "suggests": scan.suggestion is not None,
    }


def python_stimuli(rc):
    from reset_core.phase.curves.collocation.segments import record_runs, segments

    held = rc.find_cycle(_noisy(rc, preset="Large"), effort=2)
    text = (RELEASED / "noisy.ode").read_text("utf-8")
    early = rc.parse_model(text, hold_time=0, without_noise=True)
    imported = rc.load_model(RELEASED / "imported.xml", {"mu": 2})
    curve = rc.ptc(held, "-drive", 1, duration=0.5, waveform="t*exp(1-t)", at=[0.5], workers=1)
    cycle = _cycle(rc)
    kick = rc.ptc(cycle, "x", 0.3)
    return {
        "periods": [held.period, rc.find_cycle(early).period, rc.find_cycle(imported).period],
        "imported": [imported.variables, dict(imported.parameters)],
        "curve": _read(curve, "status request unresolved resolved_share")
        | {"at": curve.at[0].theta_new, "outline": curve.outline is not None},
        "snapshot": segments(cycle, kick.sweep, "homotopy", 0.2).theta_new,
        "runs": [run.snapshots[-1].amplitude for run in record_runs(cycle, kick.sweep, count=3)],
    }


def python_loose_arguments(rc):
    """NumPy's arrays and scalars, other sequences, paths, and whole numbers for floats."""
    cycle, real, whole, single = _cycle(rc), np.float64, np.int64, np.float32
    model, triangle, box = cycle.model, RELEASED / "triangle.csv", [0.5, 1.5, -0.5, 0.5]
    ring = rc.find_cycle(rc.load_model(programs.RELEASED / "ring.ode"))
    # Its text is in no file, and the values that it is given are not in its text.
    mine = rc.parse_model(model.text, {"a": 0.1}, name="mine", initial=np.array([0.9, 0.1]))
    own = rc.find_cycle(mine, zero="Y")

    def ptc(direction="x", amplitude=0.25, of=cycle, at=(0.25,), **options):
        return rc.ptc(of, direction, amplitude, at=at, **options)

    curves = {
        "array direction": ptc(np.array([3.0, 4.0])),
        "int array direction": ptc(np.array([0, -2])),
        "tuple direction": ptc((1, 1)),
        "scalars in a direction": ptc([real(1), single(0.5)]),
        "text direction": ptc("1,0"),
        "upper-case direction": ptc("-Y"),
        "NumPy string": ptc(np.str_("y"), method=np.str_("shooting")),
        "float64": ptc(amplitude=real(0.25), duration=real(0.5), tol=real(1e-5)),
        "float32": ptc(amplitude=single(0.25), duration=single(0.5)),
        "ints": ptc(amplitude=1, duration=1, at=[0, 1], seconds=200, workers=1),
        "int64": ptc(amplitude=whole(1), duration=whole(1), seconds=whole(200), workers=whole(1)),
        "array of no dimension": ptc(amplitude=np.array(0.25)),
        "fraction": ptc(amplitude=Fraction(1, 4)),
        "negative amplitude": ptc(amplitude=-0.25),
        "no amplitude": ptc(amplitude=0),
        "array at": ptc(at=np.linspace(0.25, 0.75, 3)),
        "unsorted at": ptc(at=[0.75, 0.25, 0.75]),
        "range at": ptc(at=range(2)),
        "empty array at": ptc(at=np.array([])),
        "None for defaults": ptc(waveform=None, seconds=None, workers=None),
        "Path waveform": ptc(waveform=triangle),
        "str path waveform": ptc(waveform=str(triangle), duration=0.2),
        "points waveform": ptc(waveform="0,0;0.1,1;0.3,0"),
        "parameter direction": ptc("omega", duration=1),
        "own model": ptc(of=own),
        "held model": ptc("V", of=rc.find_cycle(_noisy(rc, preset="large", initial={"W": 1}))),
        "keywords": rc.ptc(cycle=cycle, direction="x", amplitude=0.25, at=[0.25]),
        "amplitudes": rc.amplitude_response(
            cycle, np.array([1, 0]), 0, real(0.5), relative=np.True_, at=np.array([0.25])
        ),
        "phase beyond 1": rc.amplitude_response(cycle, "x", 1.25, 1, relative=1, at=[0.5]),
        "negative phase": rc.direction_response(cycle, -0.25, single(0.25), at=[0.5]),
        "list plane": rc.direction_response(cycle, 0, 0.25, plane=["y", "x"], at=[0.125]),
        "text plane": rc.direction_response(cycle, 0, 0.25, plane="Y,X", at=[0.125]),
        "own plane": rc.direction_response(own, 0, 0.25, plane=own.model.variables, at=[0.125]),
    }
    surface = rc.surface(cycle, np.array([1, 0]), single(0.25), count=whole(2), workers=whole(1))
    points = rc.read_measurements(RELEASED / "points.csv", units="ct,ct", zero=whole(6))
    others = {
        "isochrons by count": rc.isochrons(cycle, whole(2), window=np.array(box)),
        "isochrons by phases": rc.isochrons(own, phases=np.array([0.75]), window=box),
        "isochrons by ints": rc.isochrons(cycle, phases=[0], window=(0, 2, -1, 1)),
        "slice": rc.phase_slice(ring, 0, plane=["x", "z"], window=np.array(box)),
        "slice of a plane": rc.phase_slice(cycle, real(0), plane="x,y", window=box),
        "iprc by array": rc.infinitesimal_prc(own, np.array([1, 1])),
        "iprc by list": rc.infinitesimal_prc(cycle, direction=[0, 1]),
        "critical": rc.critical_amplitudes(cycle, [1, 0], 1, duration=0.1, tangencies=whole(1)),
        "surface": surface,
        "tongues": rc.tongues(
            cycle, (1, 0), real(0.2), lowest=0, shortest=5, longest=whole(7), count=2, columns=4
        ),
        "tongues of": rc.tongues_of(surface, shortest=real(5), longest=7, columns=whole(4)),
        "entrain": rc.entrain(cycle, np.array([1, 0]), real(0.2), 6, phase=0, stimuli=whole(50)),
        "entrain by Path": rc.entrain(own, "x", 1, real(6), waveform=triangle, stimuli=50),
        "coupling by tuple": rc.coupling(own, ("x", "y"), at=np.array([0.25])),
        "coupling by text": rc.coupling(cycle, "x; y=max(y',0)-y", at=[0, 1], tol=real(1e-4)),
        "fit by list": rc.fit(cycle, curves["keywords"], points, ["origin"]),
        "fit by text": rc.fit(cycle, curves["keywords"], points, unknowns="origin"),
        "compare": rc.compare(own, curves["own model"], points),
        "scan": rc.scan(mine, "A", 0, real(0.2), count=2, variable="Y", effort=1),
        "cycle": rc.find_cycle(rc.load_model("Winfree", {"A": single(0.25), "omega": -1})),
        "cycle by list": rc.find_cycle(rc.load_model("winfree", initial=[1, 0]), effort=whole(2)),
        "cycle by mapping": rc.find_cycle(
            rc.load_model("winfree", MappingProxyType({"a": real(0.1)}), initial={"x": whole(1)})
        ),
        "cycle of": rc.cycle_of(curves["own model"], effort=real(2)),
    }
    return {
        name: {"request": _request(result), "period": result.to_dict()["period"]}
        | ({"at": _each(result.at, "x theta_new")} if name in curves else {})
        for name, result in (curves | others).items()
    }


def python_bad_arguments(rc):
    """A later version may raise a narrower class, so only the classes that match are kept."""
    cycle, nan, inf = _cycle(rc), float("nan"), float("inf")
    model, curve, points = cycle.model, rc.ptc(cycle, "x", 0.2), _points(rc)
    ring = rc.find_cycle(rc.load_model(programs.RELEASED / "ring.ode"))
    surface, missing = rc.surface(cycle, "x", 0.1, count=2), RELEASED / "missing.csv"

    def ptc(direction="x", amplitude=0.2, **options):
        return lambda: rc.ptc(cycle, direction, amplitude, **options)

    calls = {
        "unknown direction": ptc("q"),
        "short direction": ptc(np.array([1.0])),
        "zero direction": ptc([0, 0]),
        "nan direction": ptc([nan, 1]),
        "no direction": ptc(None),
        "kick in a parameter": ptc("omega"),
        "nan amplitude": ptc(amplitude=nan),
        "infinite amplitude": ptc(amplitude=inf),
        "word amplitude": ptc(amplitude="much"),
        "negative duration": ptc(duration=-1),
        "unknown method": ptc(method="guessing"),
        "zero tol": ptc(tol=0),
        "large tol": ptc(tol=10),
        "at outside": ptc(at=[2]),
        "nan at": ptc(at=np.array([nan])),
        "negative seconds": ptc(seconds=-1),
        "no workers": ptc(workers=0),
        "waveform of a kick": ptc(waveform="t"),
        "unreadable waveform": ptc(waveform="t*(", duration=1),
        "missing waveform": ptc(waveform=missing),
        "zero range": lambda: rc.amplitude_response(cycle, "x", 0.3, 0),
        "nan phase": lambda: rc.amplitude_response(cycle, "x", nan, 1),
        "repeated plane": lambda: rc.direction_response(cycle, 0, 0.2, plane=("x", "x")),
        "short plane": lambda: rc.direction_response(cycle, 0, 0.2, plane=["x"]),
        "no isochrons": lambda: rc.isochrons(cycle, 0),
        "reversed window": lambda: rc.isochrons(cycle, window=[1, 0, 0, 1]),
        "short window": lambda: rc.isochrons(cycle, window=[0, 1]),
        "isochrons in four variables": lambda: rc.isochrons(ring),
        "unknown slice": lambda: rc.phase_slice(ring, plane=("x", "q")),
        "unknown iprc": lambda: rc.infinitesimal_prc(cycle, "q"),
        "negative tangencies": lambda: rc.critical_amplitudes(cycle, "x", 1, tangencies=-1),
        "no rows": lambda: rc.surface(cycle, "x", 1, count=0),
        "reversed amplitudes": lambda: rc.tongues(cycle, "x", 0.1, lowest=0.2),
        "reversed periods": lambda: rc.tongues_of(surface, shortest=7, longest=5),
        "no columns": lambda: rc.tongues_of(surface, columns=0),
        "zero period": lambda: rc.entrain(cycle, "x", 0.2, 0),
        "overlapping pulses": lambda: rc.entrain(cycle, "x", 0.2, 1, duration=2),
        "no stimuli": lambda: rc.entrain(cycle, "x", 0.2, 6, stimuli=0),
        "unknown term": lambda: rc.coupling(cycle, "q"),
        "no terms": lambda: rc.coupling(cycle, []),
        "term of time": lambda: rc.coupling(cycle, "x=t"),
        "unknown unknown": lambda: rc.fit(cycle, curve, points, "period"),
        "not a PTC": lambda: rc.compare(cycle, rc.amplitude_response(cycle, "x", 0, 0.1), points),
        "missing points": lambda: rc.read_measurements(missing),
        "unknown units": lambda: rc.read_measurements(RELEASED / "points.csv", units="miles"),
        "unknown parameter": lambda: rc.scan(model, "q", 0, 1),
        "empty scan": lambda: rc.scan(model, "a", 0.1, 0.1),
        "unknown variable": lambda: rc.scan(model, "a", 0, 0.1, variable="q"),
        "unknown zero": lambda: rc.find_cycle(model, zero="q"),
        "no effort": lambda: rc.find_cycle(model, effort=0),
        "unknown model": lambda: rc.load_model("nothing"),
        "unknown preset": lambda: rc.load_model("winfree", preset="nothing"),
        "nan parameter": lambda: rc.load_model("winfree", {"a": nan}),
        "short initial": lambda: rc.load_model("winfree", initial=[1]),
        "missing result": lambda: rc.load_result(missing.with_suffix(".json")),
        "not a result": lambda: rc.load_result(RELEASED / "points.csv"),
        "unknown view": lambda: curve.plot("nothing"),
        "unknown suffix": lambda: curve.save(missing.with_suffix(".txt")),
        "noise": lambda: rc.load_model(RELEASED / "noisy.ode", hold_time=6),
        "protocol": lambda: rc.load_model(RELEASED / "noisy.ode", without_noise=True),
        "rest": lambda: rc.find_cycle(rc.load_model("fitzhugh-nagumo", {"z": 0})),
    }
    kinds = (ValueError, rc.ResetError, rc.InputError, rc.ModelError, rc.NoCycleError)

    def raised(call):
        try:
            call()
        except Exception as error:
            held = {key: getattr(error, key, None) for key in ("remedy", "equilibrium")}
            matching = {kind.__name__: True for kind in kinds if isinstance(error, kind)}
            return matching | {key: value for key, value in held.items() if value}
        return None

    found = {name: raised(call) for name, call in calls.items()}
    accepted = [name for name, error in found.items() if error is None]
    assert not accepted, f"Nothing was raised for {accepted}"
    return found


PYTHON = [
    python_files,
    python_locking,
    python_measured,
    python_scans,
    python_stimuli,
    python_loose_arguments,
    python_bad_arguments,
]


def script_of_saved_models(run):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(RELEASED / "models", folder, dirs_exist_ok=True)
        first, second = sorted(file.stem for file in Path(folder).iterdir())

        def saved(*words):
            return run("saved", *words, PHASE_RESET_MODELS_FOLDER=folder)

        listing = json.loads(saved("list", "--json").stdout)
        models = {
            model["key"]: model | {"saved": bool(model["saved"])} for model in listing["models"]
        }
        statuses = [saved("delete", *keys).returncode for keys in ([second, "nothing"], [first])]
        printed = saved("list").stdout
    return {
        "listing": listing | {"folder": listing["folder"] == folder, "models": models},
        "statuses": statuses,
        "listed": [first in printed, second in printed],
    }


def script_of_texts(run):
    import reset_core as rc

    translated = rc.parse_model(run("ode", "imported.xml").stdout)
    return {
        "own text": run("ode", "noisy.ode").stdout.strip(),
        "translated": [translated.variables, translated.field([2, 1])],
        "version": any(map(str.isdigit, run("--version").stdout)),
        "refused": run("ode", "nothing").returncode,
    }


SCRIPTS = (script_of_saved_models, script_of_texts)

_KICK = "model=winfree&direction=x&amplitude=0.64&set.a=0.25"
_WEAK = "model=stuart-landau&direction=x&amplitude=0.2"


def _names(fields):
    return dict.fromkeys(fields, True)


def routes_of_new_jobs(client):
    queries = {
        "entrain": f"{_WEAK}&every=6.2",
        "tongues": f"{_WEAK}&count=2&columns=4",
        "compare": f"{_WEAK}&data=phase,shift%0A0.1,0.01%0A0.4,-0.02%0A0.7,0.03",
        "coupling": "model=stuart-landau&terms=x",
        "scan": "model=winfree&parameter=a&start=0.1&to=0.2&count=2",
    }
    answers = {}
    for kind, query in queries.items():
        ticket = client.finish(query=f"{query}&kind={kind}")
        answers[kind] = {
            "status": client.ask(f"jobs/{ticket}").json(),
            "request": client.ask(f"jobs/{ticket}/result.json").json()["request"],
            "columns": _columns(client.ask(f"jobs/{ticket}/result.csv")),
        }
    refused = client.finish(query=f"{_WEAK}&duration=long")
    return answers | {"refused": client.ask(f"jobs/{refused}").json()}


def routes_of_pins(client):
    """Its `file` is a stored result too."""
    ticket, pin = client.finish(query=_WEAK), client.finish(query=f"{_WEAK}&duration=0.5")
    given = {"pin": f"{pin} A pulse", "view.ptc": "lifted", "view.unit": "ct"}
    file = client.ask(f"jobs/{ticket}/result.json", params=given)
    opened, size = secrets.token_hex(16), len(file.content)
    pieces = [
        client.ask(
            f"jobs/{opened}/file",
            "POST",
            params={"name": "pinned.json", "size": size, "start": start},
            data=file.content[start:end],
        ).json()
        for start, end in ((0, 100), (100, size))
    ]
    return {
        "file": file.json(),
        "columns": _columns(client.ask(f"jobs/{ticket}/result.csv", params=given)),
        "answers to pieces": pieces,
        "opened": client.log(opened)["status"]["state"],
        "pins": client.ask(f"jobs/{opened}/file").json(),
        "winding": client.ask(f"jobs/{opened}/result.json").json()["winding"],
        "recipes": _names(client.ask("recipes", params={"query": [_WEAK, _KICK]}).json()),
    }


def routes_of_drawing(client):
    ticket, frame = client.finish(query=_KICK), f"frames/{secrets.token_hex(16)}"
    order = {"query": _KICK, "key": "amplitude", "text": "0.3", "figures": ["prc"], "axes": [0, 1]}

    def drawn():
        answer = client.ask(frame, "PUT", json=order).json()
        return answer["state"] not in ("queued", "running") and answer

    def detail(**asked):
        return client.ask(f"jobs/{ticket}/detail", params=asked)

    answer = _wait(drawn)
    details = [{"figure": "prc", "window": "0,1,-1,1"}, {"point": "0.25"}, {"variables": "0,1"}]
    return {
        "frame": answer | {"lines": {name: _names(v) for name, v in answer["lines"].items()}},
        "left": client.ask(frame, "DELETE").status_code,
        "no order": client.ask(frame, "PUT", json={}).status_code,
        "details": [_names(detail(**asked).json()) for asked in details],
        "no figure": _head(detail(figure="nothing")),
    }


def routes_of_tongues(client):
    parts = [client.finish(query=f"{_WEAK}&kind=rows&parts={x}", batch=True) for x in (0.5, 1)]
    files = {
        suffix: client.ask(f"tongues.{suffix}", params={"part": parts})
        for suffix in ("csv", "json", "html")
    }
    result = files["json"].json()
    return {
        "files": {suffix: _head(file) for suffix, file in files.items()},
        "columns": _columns(files["csv"]),
        "fields": _names(result),
        "amplitudes": result["amplitudes"],
        "lost": _head(client.ask("tongues.json", params={"part": "0" * 32})),
    }


def routes_of_texts(client):
    def recorded(data):
        return client.ask("waveforms/recorded", "POST", data=data)

    (imported,) = (file.stem for file in RELEASED.glob("models/imported-*.json"))
    pages = ("README.md", "docs/python.md", "docs/page.png", "CITATION.cff", "app.py")
    return {
        "waveform": recorded((RELEASED / "triangle.csv").read_bytes()).text,
        "no waveform": _head(recorded(b"nothing")),
        "originals": [_head(client.ask(f"models/{key}.xml")) for key in (imported, "winfree")],
        "with values": "0.125" in client.ask("models/winfree.ode?set.a=0.125").text,
        "manual": [_head(client.ask(f"manual/{page}")) for page in pages],
    }


ROUTES = [
    routes_of_new_jobs,
    routes_of_pins,
    routes_of_drawing,
    routes_of_tongues,
    routes_of_texts,
]
