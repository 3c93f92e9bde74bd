"""Residuals and fits. Every point here is synthetic: it comes from a formula, not an experiment."""

import json
import math

import numpy as np
import pytest

import reset_core as rc
from reset_core.analyses.fitting.data_formats import guess_format
from reset_core.cli import terminal
from reset_core.serving.codec import decode, encode
from reset_core.tables import read_table

CLOCK = """#: time = h
par w=0.25
x' = x*(1 - x^2 - y^2) - w*y
y' = y*(1 - x^2 - y^2) + w*x
init x=1
"""
PERIOD = math.tau / 0.25
# The same isochrons, but all within the radius 0.5 comes to rest.
BISTABLE = CLOCK.replace("(1 - x^2 - y^2)", "(1 - x^2 - y^2)*(x^2 + y^2 - 0.25)")
OLD = (np.arange(12) + 0.3) / 12


def shift(amplitude, old=OLD):
    return np.angle(1 + amplitude * np.exp(-1j * math.tau * old)) / math.tau


@pytest.fixture(scope="module")
def clock():
    cycle = rc.find_cycle(rc.parse_model(CLOCK))
    return cycle, rc.ptc(cycle, "x", 0.4)


@pytest.fixture
def synthetic(tmp_path):
    def write(header, *columns):
        rows = [",".join(map(repr, row)) for row in np.column_stack(columns).tolist()]
        path = tmp_path / "synthetic.csv"
        path.write_text("\n".join(["Synthetic points", header, *rows]), "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("header", "phases", "values", "options"),
    [
        ("phase,shift", OLD, shift(0.4), {}),
        ("old phase,new phase", OLD, (OLD + shift(0.4)) % 1, {}),
        ("CT,new phase (rad)", 24 * OLD + 6, math.tau * (OLD + shift(0.4) + 0.25), {"zero": 6}),
        ("time (h),delay [min]", PERIOD * OLD, -60 * PERIOD * shift(0.4), {}),
        ("hours,shift", PERIOD * OLD, PERIOD * shift(0.4), {}),
        ("Minutes after onset,Delay", 60 * PERIOD * OLD, -60 * PERIOD * shift(0.4), {}),
        ("Shift (h; delay < 0),CT", PERIOD * shift(0.4), 24 * OLD, {}),
        ("phase (% of cycle),shift (h, delay > 0)", 100 * OLD, -PERIOD * shift(0.4), {}),
        ("phase_deg,shift_deg", 360 * OLD, 360 * (shift(0.4) + 1), {}),
        ("a,b", -shift(0.4), PERIOD * OLD, {"columns": "phase=b,shift=1", "units": "time,turns"}),
    ],
)
def test_exact_points_leave_no_residual_in_any_unit(
    clock, synthetic, header, phases, values, options
):
    options = options | ({"positive": "delay"} if header == "a,b" else {})
    points = rc.read_measurements(synthetic(header, phases, values), **options)
    assert rc.compare(*clock, points).rms < 2e-6


def test_residuals_go_the_shorter_way_round(clock, synthetic):
    path = synthetic("phase,shift,sem", OLD, shift(0.4) + 0.9, np.full(12, 0.05))
    found = rc.compare(*clock, rc.read_measurements(path))
    assert found.residuals == pytest.approx(-0.1, abs=2e-6)
    assert decode(encode(found)).to_dict() == found.to_dict()  # as it crosses Redis
    assert found.chi_squared == pytest.approx(48, rel=1e-3)


@pytest.mark.parametrize("amplitude", [0.1, 0.9, 1.7])
def test_a_fit_finds_the_amplitude_and_the_origin(clock, synthetic, amplitude):
    path = synthetic("CT,shift", (24 * OLD + 17) % 24, 24 * shift(amplitude))
    found = rc.fit(*clock, rc.read_measurements(path))
    assert found.fit.outcome == "converged"
    assert (found.fit.amplitude, found.fit.zero) == pytest.approx((amplitude, 17), rel=1e-4)
    assert found.curve.sweep.amplitude == found.fit.amplitude and found.rms < 1e-4


def test_a_fit_and_its_errors_are_those_of_the_formula(clock, synthetic):
    from scipy.optimize import curve_fit

    errors = np.linspace(0.002, 0.03, 12)
    noisy = shift(0.6, OLD - 0.2) + 2 * errors * np.random.default_rng(1).normal(size=12)
    best, covariance = curve_fit(lambda x, a, z: shift(a, x - z), OLD, noisy, (0.6, 0.2), errors)
    fit = rc.fit(*clock, rc.read_measurements(synthetic("phase,shift,sd", OLD, noisy, errors))).fit
    assert (fit.amplitude, fit.zero) == pytest.approx(best, abs=5e-4)
    assert (fit.amplitude_error, fit.zero_error) == pytest.approx(np.diag(covariance) ** 0.5, 0.02)


@pytest.mark.parametrize(
    ("phases", "shifts", "unknowns", "outcome"),
    [
        (OLD, shift(0.001), "amplitude", "at a bound"),
        (np.full(3, 0.2), np.full(3, -0.05), "amplitude,origin", "undetermined"),
        (np.full(3, 0.2), np.full(3, -0.03), "origin", "undetermined"),  # two origins fit
    ],
)
def test_a_doubtful_fit_says_so(clock, synthetic, phases, shifts, unknowns, outcome):
    points = rc.read_measurements(synthetic("phase,shift", phases, shifts))
    fit = rc.fit(*clock, points, unknowns).fit
    assert (fit.outcome, fit.amplitude_error, fit.zero_error) == (outcome, None, None)
    assert fit.message


def test_a_descent_that_is_cut_short_has_not_converged(clock, synthetic, monkeypatch):
    monkeypatch.setattr("reset_core.analyses.fitting.least_squares.MOST_STEPS", 1)
    points = rc.read_measurements(synthetic("phase,shift", OLD, shift(0.9)))
    assert rc.fit(*clock, points).fit.outcome == "not converged"


def test_points_in_a_gap_have_no_residual(synthetic):
    cycle = rc.find_cycle(rc.parse_model(BISTABLE))
    curve = rc.ptc(cycle, "x", 0.9)
    points = rc.read_measurements(synthetic("phase,shift", OLD, shift(0.9)))
    found = rc.compare(cycle, curve, points)
    at_rest = abs(np.exp(1j * math.tau * OLD) + 0.9) < 0.5
    assert at_rest.any() and np.isnan(found.residuals).tolist() == at_rest.tolist()
    assert found.rms < 2e-6
    assert rc.fit(cycle, curve, points, "origin").fit.outcome == "in a gap"


def test_the_command_fits_and_writes_its_figures(synthetic, tmp_path, capsys):
    (model := tmp_path / "clock.ode").write_text(CLOCK)
    path = synthetic("CT,<b>shift", 24 * OLD + 6, 24 * shift(0.7))
    unused = dict.fromkeys(["parameters", "initial", "preset", "zero", "effort", "hold_time"])

    def command(amplitude, out=None):
        options = {"data": str(path), "fit": "amplitude,origin", "without_noise": False, **unused}
        fields = {"model": str(model), "direction": "x", "amplitude": amplitude, **options}
        status = terminal.answer("compare", out, True, **fields)
        return status, json.loads(capsys.readouterr().out)["fit"]

    status, fit = command("0.3", str(tmp_path / "fit.html"))
    assert (status, fit["amplitude"], fit["zero"]) == pytest.approx((0, 0.7, 6), rel=1e-4)
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert page.count('"uid":"data"') == 3 and "&lt;b&gt;shift" in page
    status, fit = command("0.01")
    assert (status, fit["outcome"]) == (1, "at a bound")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0.1,0.2\n0.3,0.4", {}, "which column is which"),
        ("phase,shift\n3,1\n12,-1", {}, "no unit for the phases"),
        ("phase (furlongs),shift\n0.3,1", {}, "'furlongs' is not known"),
        ("phase,shift,sd\n0.1,0.1,0.1\n0.2,0.1,", {}, "Row 3 has no error"),
        ("phase,shift\n0.1,0.1", {"columns": "phase=1,shift=x"}, "1 'phase', 2 'shift'"),
        ("phase,shift\n0.1,0.1", {"columns": "phase=1,shift=1"}, "chosen twice"),
        pytest.param("0.1,-0.1\n" * 1001, {}, "1,000 points", id="long"),
    ],
)
def test_a_file_that_leaves_a_doubt_is_refused(tmp_path, text, options, message):
    (path := tmp_path / "synthetic.csv").write_text(text)
    with pytest.raises(rc.InputError, match=message):
        rc.read_measurements(path, **options)


def test_columns_are_found_by_name_among_others():
    guess = guess_format(read_table(b"mouse,SEM,Phase shift (h),weight,CT\nm1,0.2,-1,21,14\n"))
    form = guess.format
    assert (form.phase, form.value, form.error, guess.doubts) == (4, 2, 1, [])
    assert (form.phase_unit, form.value_unit, form.response) == ("ct", "h", "shift")


@pytest.mark.parametrize(
    ("heading", "positive"),
    [
        ("Shift (h; delay < 0)", "advance"),
        ("Shift (h; advance < 0)", "delay"),
        ("Shift (h) (delays negative)", "advance"),
        ("Shift (h, delay > 0)", "delay"),
        ("Shift in hours [+ = delay; - = advance]", "delay"),
        ("Shift (h; +advance -delay)", "advance"),
        ("Shift (h; -ve = advance)", "delay"),
        ("Advance (-) or delay (+) (h)", "delay"),
        ("delay/advance (h; -/+)", "advance"),
        ("Phase-delay (h)", "delay"),
        ("Phase delay - hours", "delay"),
        ("Phase delay (h; advances are negative)", "delay"),
        ("shift_delay_positive_h", "delay"),
        ("Shift of the onset of activity (h; delay > 0) on the third day after the pulse", "delay"),
    ],
)
def test_a_heading_says_which_shifts_are_positive(heading, positive):
    form, doubts = guess_format(read_table(f"CT,{heading}\n14,-1\n20,1\n".encode()))
    assert (form.positive, form.value_unit, doubts) == (positive, "h", [])


@pytest.mark.parametrize(
    "header", ["CT,shift (h; delay > 0; advance > 0)", "# Delays are positive\nCT,shift (h)"]
)
def test_an_unclear_sign_must_be_given(tmp_path, header):
    (path := tmp_path / "synthetic.csv").write_text(f"{header}\n14,2\n")
    with pytest.raises(rc.InputError, match="which shifts are positive"):
        rc.read_measurements(path)
    assert rc.read_measurements(path, positive="delay").in_turns(20, "h").shift == pytest.approx(
        -0.1
    )


@pytest.mark.parametrize(
    ("text", "old"),
    [
        ("time,shift\n02:00,-1:30\n14:30,0:15", [0.1, 0.725]),
        ("time,shift (min),n\n2:00 am,-90,4\n2:30 pm,15,5", [0.1, 0.725]),
        ("CT,shift (h:mm)\n02:00,-1:30\n14:30,0:15", [2 / 24, 14.5 / 24]),
    ],
)
def test_times_may_be_written_as_on_a_clock(tmp_path, text, old):
    (path := tmp_path / "synthetic.csv").write_text(text)
    points = rc.read_measurements(path).in_turns(20, "h")
    assert [*points.theta_old, *points.shift] == pytest.approx([*old, -0.075, 0.0125])


def test_no_other_column_stands_in_for_phases_that_are_words():
    guess = guess_format(read_table(b"time,shift,weight\ndusk,-0.1,0.5\ndawn,0.1,0.7\n"))
    assert "which column is which" in guess.doubts[0]
