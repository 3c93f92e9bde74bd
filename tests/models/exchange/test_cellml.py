"""CellML means what it means to Myokit."""

import numpy as np
import pytest
from exchange_files import cellml

import reset_core as rc
from benchmarks.peers.simulators import difference

ONE = "dimensionless"
PACING = "piecewise(size, time - 5*floor(time/5) < 1 && time > 2, 0)"
COMPONENTS = [
    ("clock", ["time ms"]),
    (
        "gate",
        ["<time ms", "<U volt", f"w {ONE} 0.1", f"k {ONE} 0.9", "E uV -20000"],
        ["w' = k*(piecewise(1, U > 0.001, 1000*U, U > -0.001, -1) - w)"],
    ),
    (
        "pool",
        ["<time ms", "<V mV", f"w {ONE} 0.3", f"k {ONE}", f"Cai {ONE} 1"],
        ["k = 0.5", "w' = k*(root(3, 9 + V) - w)", "Cai' = log(2, 1 + w) - Cai + sech(V) + V'/9"],
    ),
    (
        "membrane",
        ["<time ms", "V mV 2", f"<w {ONE}", f"<Cai {ONE}", "<E mV", f"size {ONE} 0", f"I {ONE}"],
        [f"I = {PACING}", "V' = V - V^3/3 - 2*w + E/100 + Cai/9 + I"],
    ),
]
CONNECTIONS = [
    *(f"clock {name} time" for name in ("gate", "pool", "membrane")),
    "gate membrane U:V w E",
    "pool membrane V Cai",
]


def cell(version="1.0", extra=""):
    return cellml(COMPONENTS, CONNECTIONS, version, extra)


@pytest.mark.parametrize("version", ["1.0", "1.1", "2.0"])
def test_trajectories_are_those_of_myokit_across_units(version, tmp_path):
    (file := tmp_path / "model").write_text(cell(version))
    model = rc.load_model(file, {"E": -30000})
    assert difference(model, file, np.linspace(0, 8, 30), E=-30000) < 1e-7


def test_the_voltage_comes_first_and_shared_names_are_told_apart():
    model = rc.parse_model(cell())
    assert (model.variables[0], set(model.variables)) == ("V", {"V", "gate_w", "pool_w", "Cai"})
    assert set(model.parameters) == {"gate_k", "pool_k", "E", "size"}
    info = model.info
    assert (info.time_unit, info.units, info.axes) == ("ms", {"V": "mV", "E": "µV"}, ("V", "Cai"))


def test_pacing_needs_no_action_until_it_is_switched_on():
    with pytest.raises(rc.ModelError, match=r"--hold-time.*“size” to 0.*“I = if") as refusal:
        rc.parse_model(cell(), {"size": 3})
    assert refusal.value.remedy == "hold_time"
    off, on = (rc.parse_model(cell(), {"size": 3}, hold_time=time) for time in (4, 5.5))
    assert on.field(on.initial)[0] - off.field(off.initial)[0] == pytest.approx(3)


def test_an_initial_value_follows_the_variable_that_gives_it_across_units():
    components = [
        ("one", ["rest volt 0.002"]),
        ("two", ["time ms", "<first mV", "V mV first"], ["V' = -V"]),
    ]
    text = cellml(components, ["one two rest:first"], "1.1")
    assert rc.parse_model(text, {"rest": 0.007}).initial == pytest.approx([7])


def test_a_rate_is_read_in_the_units_of_its_reader():
    """Myokit converts no times. V falls by 3 mV/ms, which is 3 V/s, so y gains 0.003 in a ms."""
    components = [
        ("one", ["time ms", "V mV 1"], ["V' = -3*V"]),
        ("two", ["<time second", "<U volt", f"y {ONE} 1"], ["y' = -U'*y"]),
    ]
    model = rc.parse_model(cellml(components, ["one two time V:U"]))
    assert model.info.time_unit == "ms"
    assert model.field([1.0, 1.0]) == pytest.approx([-3, 0.003])


def test_the_habits_of_older_tools_are_taken():
    """A time that starts at 0, an unused variable, a value beside an equation, and Celsius."""
    variables = ["time ms 0", f"unused {ONE}", "T0 celsius 37", f"k {ONE} 9", f"x {ONE} 1"]
    relation = '<relationship_ref relationship="encapsulation"/>'
    group = f'<group>{relation}<component_ref component="a"/></group>'
    text = cellml([("a", variables, ["k = T0*x", "x' = -k"])], [], extra=group)
    assert rc.parse_model(text).field([2.0]) == pytest.approx([-74])


def test_documentation_becomes_plain_text():
    about = (
        '<documentation xmlns="http://cellml.org/tmp-documentation"><article><articleinfo><title>A '
        'small cell</title></articleinfo><section id="sec_status"><para>It runs.</para></section>'
        "<sect1><para>It <emphasis>beats</emphasis>.</para></sect1></article></documentation>"
    )
    info = rc.parse_model(cell(extra=about)).info
    assert (info.title, info.description) == ("A small cell", "It beats. It runs.")
