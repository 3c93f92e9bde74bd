"""Values are converted across connections as the SI and Myokit have it."""

import math

import pytest
from exchange_files import cellml
from myokit.formats.cellml import v1

import reset_core as rc
from reset_core.models.exchange.cellml_units import BUILT_IN

ONE = "dimensionless"
BASES = ("gram", "metre", "second", "ampere", "kelvin", "candela", "mole")  # in Myokit's order
PREFIXES = (
    "yotta zetta exa peta tera giga mega kilo hecto deka deci centi milli micro nano pico femto "
    "atto zepto yocto"
)


def units(name, *parts):
    return f'<units name="{name}">{"".join(f"<unit {part}/>" for part in parts)}</units>'


def converted(source, target, definitions="", version="1.0"):
    """What 1 is in the target's units: as a constant, as an initial value, and as a formula."""
    giver = ("a", [f"k {source} 1", f"f {source}"], ["f = 2*k - k"])
    variables = ["time ms", f"<k {target}", f"<f {target}", f"x {target} k"]
    reader = ("b", [*variables, f"y {ONE} 0"], ["x' = k", "y' = f"])
    model = rc.parse_model(cellml([giver, reader], ["a b k f"], version, definitions))
    constant, formula = model.field(model.initial)
    assert (formula, model.initial[0]) == pytest.approx((constant, constant), rel=1e-12, abs=0)
    return constant


@pytest.mark.parametrize("name", sorted({*v1.Units._si_units} - {"celsius"}))
def test_each_built_in_unit_is_that_of_myokit(name):
    theirs = v1.Units.find_units(name).myokit_unit()
    parts = [f'units="{b}" exponent="{e}"' for b, e in zip(BASES, theirs.exponents(), strict=True)]
    bases = units("bases", *parts)
    assert converted(name, "bases", bases) == pytest.approx(theirs.multiplier(), rel=1e-12)
    assert converted("bases", name, bases) == pytest.approx(1 / theirs.multiplier(), rel=1e-12)
    small = units("small", f'units="{name}" prefix="milli"')
    assert converted(name, "small", small) == 1000


def test_no_built_in_unit_goes_unchecked():
    assert {*BUILT_IN} <= {*v1.Units._si_units, "celsius"}


@pytest.mark.parametrize("prefix", [*PREFIXES.split(), "-4", "2"])
@pytest.mark.parametrize("exponent", [1, -2, 0.5])
def test_each_prefix_is_that_of_myokit(prefix, exponent):
    theirs = v1.Units.parse_unit_row("litre", prefix, exponent, 3)
    plain = v1.Units.parse_unit_row("litre", None, exponent)
    power = f'units="litre" exponent="{exponent}"'
    both = units("p", f'{power} prefix="{prefix}" multiplier="3"') + units("q", power)
    expected = theirs.multiplier() / plain.multiplier()
    assert converted("p", "q", both) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("version", ["1.0", "1.1", "2.0"])
def test_the_litre_and_the_gram_are_those_of_the_si(version):
    cubic = units("cc", 'units="metre" prefix="centi" exponent="3"')
    assert converted("litre", "cc", cubic, version) == 1000
    assert converted("gram", "kilogram", "", version) == 0.001


def test_units_of_one_name_may_differ_between_components():
    components = [("a", ["k u 2"]), ("b", ["time ms", "<k u", f"x {ONE} 1"], ["x' = k"])]
    text = cellml(components, ["a b k"], extra=units("u", 'units="second"'))
    for name, prefix in (("a", "deka"), ("b", "milli")):
        start = f'<component name="{name}">'
        text = text.replace(start, start + units("u", f'units="litre" prefix="{prefix}"'))
    assert rc.parse_model(text).field([1.0]) == pytest.approx([20_000])


def test_a_rate_is_written_in_the_time_of_its_component():
    components = [
        ("one", ["time ms", f"x {ONE} 1"], ["x' = 3"]),
        ("two", ["<time second", f"y {ONE} 1"], ["y' = 5 + time"]),
    ]
    model = rc.parse_model(cellml(components, ["one two time"]), hold_time=2000)
    assert model.info.time_unit == "ms"
    assert model.field([1.0, 1.0]) == pytest.approx([3, 0.007])


def rate(content, version="1.0"):
    text = cellml([("cell", ["time ms", f"x {ONE} 1", f"k {ONE} 3"], ["x' = k"])], [], version)
    return text.replace("<ci>k</ci>", f"\n{content}")


@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("<cn>4e-4</cn>", 4e-4),
        ("<cn> +1.5E+0 </cn>", 1.5),
        ("<cn>-1e-30</cn>", -1e-30),
        ("<cn>2.5e20</cn>", 2.5e20),
        ('<cn type="integer">7</cn>', 7),
        ('<cn type="rational">1<sep/>4</cn>', 0.25),
        ('<cn type="e-notation">+1.5<sep/>+2</cn>', 150),
        ("<apply><factorial/><ci>k</ci></apply>", 6),
        ("<semantics><ci>k</ci><annotation>three</annotation></semantics>", 3),
    ],
)
def test_the_mathematics_of_cellml_1_is_read(content, value, version):
    found = rc.parse_model(rate(content, version)).field([1.0])[0]
    assert math.isclose(found, value, rel_tol=1e-14)


@pytest.mark.parametrize("written", ["+1.5E+0", " 1.5 ", "15e-1", ".15e1"])
def test_an_initial_value_may_be_written_in_any_usual_way(written):
    text = rate("<ci>k</ci>").replace('initial_value="3"', f'initial_value="{written}"')
    assert rc.parse_model(text).parameters == {"k": 1.5}


def test_the_names_of_cellml_1_are_read():
    text = rate("<ci>k</ci>").replace('"cell"', '"1st"').replace("small_cell", "1962-cell")
    text = text.replace('"k"', '"2k"').replace(">k<", ">2k<").replace('"x"', '"_x"')
    model = rc.parse_model(text.replace(">x<", ">_x<"))
    assert (model.variables, model.parameters) == (("_x",), {"_2k": 3})


GOOD = rate("<ci>k</ci>")
PAIR = [("a", ["k volt 1"]), ("b", ["time ms", "<k ms", f"x {ONE} 1"], ["x' = k"])]
FAULTS = {
    "Line 6.*“1,5”": rate("<cn>1,5</cn>"),
    "Line 6.*“q” is not a variable": rate("<ci>q</ci>"),
    "component “cell”.*'gcd'": rate("<apply><gcd/><ci>k</ci><ci>k</ci></apply>"),
    "component “cell”.*divide": rate("<apply><divide/><ci>k</ci></apply>"),
    "component “cell”.*'k'": GOOD.replace(' initial_value="3"', ""),
    "Line 2.*“3,5” of “k”": GOOD.replace('"3"', '"3,5"'),
    "Line 2.*“mss” are not defined.*“ms”": GOOD.replace('units="ms"', 'units="mss"'),
    "Line 2.*“mili” is not a prefix.*“milli”": GOOD.replace("milli", "mili"),
    "Line 2.*“ms” are defined in terms of themselves": GOOD.replace('"second"', '"ms"'),
    "Line 2.*“ms” are defined twice": GOOD.replace('name="uV"', 'name="ms"'),
    "Line 2.*out of range": GOOD.replace('prefix="milli"', 'prefix="999"'),
    "Line 2.*“varible”.*“variable”": GOOD.replace("<variable", "<varible", 1),
    "Line 2.*cannot be named “x”": GOOD.replace('name="k"', 'name="x"'),
    "“k” of “a”.*“k” of “b”.*cannot be converted": cellml(PAIR, ["a b k"]),
    "“b” has no variable “q”": cellml(PAIR, ["a b k:q"]),
    "no component “c”": cellml(PAIR, ["a c k"]),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_names_its_component_or_line(cause):
    with pytest.raises(rc.ModelError, match=cause):
        rc.parse_model(FAULTS[cause])
