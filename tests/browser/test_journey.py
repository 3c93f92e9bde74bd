"""From the form to the plotted numbers."""

import subprocess
import sys

import numpy as np
import pytest

# Found independently, by simulation at tight tolerance: (theta_old, theta_new).
FIRST_MAXIMUM, LAST_MINIMUM = (0.368794306, 0.3551574), (0.569999899, 0.2129715)


def off_by(phases, expected):
    return np.nanmax(abs((phases - expected + 0.5) % 1 - 0.5))


def winfree_phase(theta_old, amplitude):
    """Exact, for a kick in x with a = 0 and omega = -0.5."""
    z = np.exp(-2j * np.pi * theta_old) + amplitude
    return (-np.angle(z) - 0.5 * (1 / abs(z) - 1)) / (2 * np.pi)


def test_a_newcomer_gets_the_papers_curve(lab):
    lab.open("model=winfree&direction=1,0&amplitude=0.54")
    lab.wait_until("done")
    x, y = lab.plotted("ptc", "curve")
    on_edge = np.isin(y, (0, 1))
    assert off_by(y[~on_edge], winfree_phase(x[~on_edge], 0.54)) < 1e-5

    lab.choose_model("FitzHugh")
    lab.field("set.z").wait_for()
    lab.field("direction").fill("x")
    lab.field("amplitude").fill("0.25")
    lab.page.wait_for_selector("#views.edited")
    lab.run()
    lab.wait_until("done")
    assert lab.page.url.endswith("?model=fitzhugh-nagumo&direction=x&amplitude=0.25")
    assert lab.page.locator(".edited, .outdated").count() == 0
    assert {"type 1", "6 maxima", "6 minima"} < set(
        lab.page.locator("#summary li").all_inner_texts()
    )
    extrema = np.transpose(lab.plotted("ptc", "extrema"))
    assert extrema[[0, -1]] == pytest.approx(np.array([FIRST_MAXIMUM, LAST_MINIMUM]), abs=1e-4)
    for view in ("ptc", "prc"):
        x, y = lab.plotted(view, "curve")
        assert (np.nanmin(x), np.nanmax(x)) == (0, 1)
        assert np.nanmax(np.hypot(np.diff(x), np.diff(y))) < 0.04
    assert np.nanmax(lab.plotted("phase-plane", "perturbed")[0]) == pytest.approx(
        np.nanmax(lab.plotted("phase-plane", "cycle")[0]) + 0.25, abs=1e-3
    )
    assert len(lab.plotted("torus", "curve", "xyz")[2]) > 100
    assert lab.page.evaluate("document.documentElement.scrollHeight <= innerHeight")

    lab.page.go_back()
    lab.page.wait_for_selector("#summary :text('0 maxima'), #summary :text('1 maximum')")
    assert lab.field("amplitude").input_value() == "0.54"


def test_points_arrive_live_through_a_dropped_connection_until_cancel(lab, long_query):
    lab.open(long_query)
    lab.wait_for_points()
    lab.page.context.set_offline(True)
    lab.page.wait_for_selector("#status:has-text('does not answer')")
    lab.page.context.set_offline(False)
    lab.wait_until("running")
    x, _ = lab.plotted("ptc", "curve")
    x = x[np.isfinite(x)]
    assert x[0] == 0
    assert np.diff(x).max() < 0.0201
    lab.page.click("#cancel")
    lab.wait_until("cancelled")
    assert "partial curve" in lab.page.inner_text("#summary")


def test_a_new_run_supersedes_the_old_one(lab, long_query):
    with lab.page.expect_request("**/steps*") as old_job:
        lab.open(long_query)
    lab.wait_for_points()
    lab.field("amplitude").fill("0.5")
    lab.run()
    lab.wait_until("done")
    assert np.nanmax(lab.plotted("ptc", "curve")[0]) == 0.5
    old_steps = lab.page.request.get(old_job.value.url).json()
    assert old_steps["final"]
    assert any("partial curve" in step.get("facts", ()) for step in old_steps["steps"])


def test_bad_values_are_explained_and_kept(lab):
    lab.open("model=<b>nothing</b>")
    lab.wait_until("failed")
    assert "<b>nothing</b>" in lab.status.inner_text()
    for name, text, words in [("direction", "q", "no variable 'q'"), ("set.a", "abc", "'abc'")]:
        lab.field(name).fill(text)
        lab.field(name).press("Enter")
        lab.page.wait_for_selector(f'#status[data-state=failed]:has-text("{words}")')
        assert lab.field(name).input_value() == text


def test_a_pulse_is_typed_in_picoamperes(lab):
    lab.open("model=sinoatrial&direction=V&amplitude=2307.6923076923076&duration=0.02&tol=0")
    lab.wait_until("failed")
    assert lab.page.get_by_label("Amplitude (pA)").input_value() == "150"
    lab.field("amplitude").fill("65")
    lab.run()
    assert "amplitude=65&" in lab.page.url
    assert lab.page.url.endswith("&unit=pA")


def test_a_report_draws_without_a_server(lab, tmp_path):
    report = tmp_path / "ptc.html"
    command = [sys.executable, "-c", "from reset_core.cli import main; main()", "ptc", "winfree"]
    subprocess.run([*command, "--direction=x", "--amplitude=0.3", f"--out={report}"], check=True)
    lab.page.goto(report.as_uri())
    lab.page.wait_for_selector("#ptc .scatterlayer .trace", state="attached")
    assert lab.page.locator(".js-plotly-plot").count() == 5
