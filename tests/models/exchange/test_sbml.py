"""Each construct of SBML means what it means to libRoadRunner."""

import numpy as np
import pytest
from exchange_files import event, math, reaction, rule, sbml, species

import reset_core as rc
from benchmarks.peers.simulators import difference
from reset_core.analyses.scan.trials import trials_of

TIMES = np.linspace(0, 4, 42)
AB = [species("A", 1), species("B", 0.5)]
EXCHANGE = [reaction("r", "A -> 2 B", "cell*(A - 0.3*B)")]
COUNTED = reaction("r", "A -> 7 B", "A - B", level=2).replace(
    'stoichiometry="7"/>',
    f"><stoichiometryMath>{math('1 + A')}</stoichiometryMath></speciesReference>",
)
OPERATORS = (
    "sec(x) + csc(x) + cot(x) + sech(x) + csch(x) + coth(x)",
    "arcsin(x/9) + arccos(x/9) + arctan(x) + arcsinh(-x) + arccosh(1+x) + arctanh(x/9)",
    "arcsec(1+x) + arccsc(1+x) + arccot(x) + arcsech(x/9) + arccsch(x) + arccoth(1+x)",
    "root(3, x) + sqrt(x) + log(x) + log(2, x) + ln(x) + exp(-x)*exponentiale/pi",
    "ceil(3*x) + floor(-3*x) + abs(x-1) + factorial(3) + min(x, 1, 2) + max(x, 0.9)",
    "rem(-7*x, 2) + quotient(-7*x, 2) + (-x)^2 - x^2 + x^(-1)*3 - (1-x) + 2^(x^2) + x/(2/x)",
    "piecewise(1, x < 0.8 && x > 0.6, 2, xor(x > 1, x > 0.9) || !(x <= 1.2), 3)",
    "piecewise(x, x - 1 < 0, 2*x, x - 1 >= 0) + piecewise(1, 0.7 < x < 0.9, 0) + avogadro/6e23",
)
STARTING = sbml(
    values={"total": 3, "k": 0, "half": 0, "c": 0},
    species=[*AB, species("C", 4, given="Amount")],
    initial={"B": "total - A", "k": "2*half + C + time", "c": "B"},
    rules=[rule("assignment", "half", "B/2"), rule("rate", "c", "-c*A")],
    reactions=[reaction("r", "A + C -> B", "k*A*C - B")],
)
MODELS = {
    "compartments, amounts, boundaries and local parameters": sbml(
        rooms={"cell": 2, "nucleus": 0.25},
        values={"k": 5, "f": 1.5},
        species=[
            *AB,
            species("N", 3, "nucleus", "Amount"),
            species("M", 3, "nucleus", hasOnlySubstanceUnits=True),
            species("E", 2, boundaryCondition=True),
            species("F", 2, given="Amount", boundaryCondition=True, constant=True),
        ],
        reactions=[
            reaction("in", "2 A + E -> N + A", "k*A*E - N*F", k=0.3),
            reaction("out", "N -> 1.5 B + M", "k*N/(K + M) - B", k=0.7, K=2),
            reaction("loss", "B ->", "k*B*out"),
        ],
        model='conversionFactor="f"',
    ),
    "level 2, with a formula as stoichiometry": sbml(2, species=AB, reactions=[COUNTED]),
    "functions, rules and names that differ in case": sbml(
        functions={"exp": "lambda(t, K, k, t*K/(k + t))", "g": "lambda(x, exp2(x))"},
        values={"K": 2, "k": 3, "late": 0, "early": 0, "t": 1, "a": 1},
        species=[*AB, species("T", 1, boundaryCondition=True)],
        rules=[
            rule("assignment", "late", "2*early"),
            rule("assignment", "early", "g(A)"),
            rule("rate", "T", "-T*a + rateOf(B)"),
            rule("rate", "a", "-a*T"),
            rule("rate", "n", "-A*n"),
        ],
        reactions=[reaction("r", "A -> 2:n B", "late*K*t - k*B*T")],
    )
    .replace('id="exp"', 'id="heav"')
    .replace("exp2 </ci>", "heav </ci><cn>2</cn><cn>3</cn>"),
    "initial assignments": STARTING,
    "a compartment that grows and divides": sbml(
        species=AB,
        rules=[rule("rate", "cell", "0.3*cell*B")],
        reactions=EXCHANGE,
        events=[event("cell > 3", cell="cell/2")],
    ),
    "a compartment that a formula gives": sbml(
        values={"m": 1},
        species=[species("A", 1), species("B", 0.5, given="Amount")],
        rules=[rule("rate", "m", "B - m/4"), rule("assignment", "cell", "2*m")],
        reactions=EXCHANGE,
    ),
    "events": sbml(
        functions={"high": "lambda(x, x >= 1.2)"},
        values={"k": 1, "x": 0.2, "y": 0.1, "z": 2},
        rules=[rule("rate", "x", "k"), rule("rate", "y", "z - y"), rule("rate", "z", "-z/9")],
        events=[
            event("high(x)", x="y/4", y="x"),
            event("high(x)", k="k + x/3"),
            event("y > 1.3 && !(x < 0.9)", z="z + 0.2"),
            event("z > 1.9", starts=True, z="1.7"),
            event("x > 0.1", y="y + 5"),
        ],
    ),
    "operators": sbml(
        values={"x": 0.5, **{f"y{i}": 0 for i in range(len(OPERATORS))}},
        rules=[
            rule("rate", "x", "0.2"),
            *(rule("rate", f"y{i}", f"{one} - y{i}") for i, one in enumerate(OPERATORS)),
        ],
    ),
}


@pytest.fixture
def off_by(tmp_path):
    def measure(text, **changes):
        (file := tmp_path / "model").write_text(text, "utf-8")
        return difference(rc.load_model(file, changes), file, TIMES, **changes)

    return measure


@pytest.mark.parametrize("name", MODELS)
def test_trajectories_are_those_of_roadrunner(name, off_by):
    assert off_by(MODELS[name]) < 1e-7


def test_a_changed_parameter_is_followed_by_initial_values(off_by):
    assert off_by(STARTING, total=5) < 1e-7
    model = rc.parse_model(STARTING, {"total": 5})
    assert model.initial == (1, 4, 2, 4)
    assert trials_of(model, None, 1).varied({"total": 7}).initial == (1, 6, 2, 6)
    assert rc.parse_model(STARTING, {"total": 5}, initial={"B": 9}).initial == (1, 9, 2, 4)


def test_names_that_differ_only_in_case_stay_apart():
    text = MODELS["functions, rules and names that differ in case"]
    model = rc.parse_model(text, {"k": 30, "K": 20, "t": 10}, initial={"T": 4, "a": 5, "A": 6})
    assert {"K": 20, "k__": 30, "t____": 10}.items() <= model.parameters.items()
    state = dict(zip(model.variables, model.initial, strict=True))
    assert (state["T__"], state["a__"], state["A"]) == (4, 5, 6)


@pytest.mark.parametrize(
    ("trigger", "starts", "rates"),
    [
        ("time > 5", False, (1, 2)),
        ("time > 0", False, (2, 2)),
        ("time >= 0", False, (1, 1)),
        ("time >= 0", True, (2, 2)),
        ("time == 3 || time == 4", False, (1, 3)),
        ("time > 2 && time < 3", False, (1, 2)),
    ],
)
def test_events_in_time_are_a_protocol(trigger, starts, rates):
    events = [event(trigger, starts, k="k + 1")]
    text = sbml(values={"x": 1, "k": 1}, rules=[rule("rate", "x", "k*x")], events=events)
    with pytest.raises(rc.ModelError, match="--hold-time"):
        rc.parse_model(text)
    assert tuple(rc.parse_model(text, hold_time=t).field([1.0])[0] for t in (0, 10)) == rates


def test_a_species_that_an_event_clears_is_not_taken_for_extinct():
    """y could vanish with its rate, and so would be followed to any depth."""
    rules = [rule("rate", "x", "x*(1 + y/9)"), rule("rate", "y", "x - y")]
    events = [event("x > 2", x="x/2", y="0")]
    cycle = rc.find_cycle(rc.parse_model(sbml(values={"x": 1, "y": 1}, rules=rules, events=events)))
    assert cycle.state(0.0) == pytest.approx([1, 0], abs=1e-9)
