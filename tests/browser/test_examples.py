"""Each example computes what its figure in the paper shows."""

import numpy as np
import pytest

from layouts.examples import EXAMPLES

pytestmark = pytest.mark.slow
NOTE_BLANKS = """() => {
  const [blanks, bar] = [(window.blanks = []), document.getElementById("selection-bar")];
  const note = () => [summary, readout].forEach((one) => one.textContent || blanks.push(one.id));
  new MutationObserver(note).observe(bar, { subtree: true, childList: true });
}"""


def choose(lab, name):
    lab.choose("Examples", EXAMPLES[name].title)
    lab.wait_until("done")
    assert lab.page.inner_text("#lesson") == EXAMPLES[name].lesson


@pytest.fixture
def opened(flat_lab):
    flat_lab.open("model=winfree&direction=x&amplitude=0.1&view.isochrons=0")
    return flat_lab


def test_the_first_two_figures_show_the_segments_along_both_runs(opened, winfree_error):
    lab = opened
    choose(lab, "figure-1")
    lab.plotted("method-plane", "u")
    lab.page.locator("#method-scrubber").press("End")
    lab.wait_for("true")
    readings = lab.readings("#method-readout")
    assert (readings["A"], readings["periods k"]) == (0.75, 1)
    assert readings["new phase 1 − ν"] == pytest.approx(0.76, abs=0.01)
    u = np.transpose(lab.plotted("method-plane", "u"))
    assert u[0] == pytest.approx([0.25, 0], abs=1e-6)
    start, end = np.transpose(lab.plotted("method-plane", "isochron"))
    assert np.linalg.det([end - start, u[-1] - start]) == pytest.approx(0, abs=1e-6)

    choose(lab, "figure-2")
    lab.press("Accurate")
    lab.wait_for("lab.side.group('method').jobs[0]?.done")
    _, old, nu, new, _, _ = lab.readings("#method-readout").values()
    assert 0 < old < 1
    assert winfree_error(new, *(values[0] for values in lab.plotted("method-plane", "u"))) < 1e-4
    for uid, periods in (("w", nu), ("w_u", 1 - old)):
        times, x = lab.plotted("method-time", uid)
        assert np.ptp(times) == pytest.approx(2 * np.pi * periods, abs=1e-3)
        assert x == pytest.approx(np.cos(times), abs=1e-4)


def test_the_third_figure_loses_invertibility(opened, winfree_ptc_error, winfree_error):
    choose(opened, "figure-3")
    for uid, amplitude in (("pin-0", 0.54), ("pin-1", 0.59), ("curve", 0.64)):
        assert winfree_ptc_error(opened.plotted("ptc", uid), amplitude, a=0.25) < 1e-5
    assert opened.plotted("ptc", "extrema")[1] == pytest.approx([0.22, 0.19], abs=0.006)
    radii = np.hypot(*opened.plotted("phase-plane", "repelling"))
    assert np.nanmax(abs(radii - 0.25)) < 1e-5


def test_the_fitzhugh_nagumo_figures(opened):
    lab = opened
    choose(lab, "figure-4")
    assert {"6 maxima", "6 minima"} < lab.facts()
    assert lab.readings()["new phase"] == pytest.approx(0.62, abs=0.005)
    for uid in ("isochron-99", "touched"):
        assert len(lab.plotted("phase-plane", uid)[0]) > 50
    choose(lab, "figure-5")
    assert "3 minima" in lab.facts()
    amplitude, new = lab.plotted("ptc", "curve")
    assert (new[0], np.nanmax(amplitude)) == pytest.approx((0.56, 0.75), abs=1e-5)


def test_the_sinoatrial_cliff_can_be_walked_and_its_orbits_differ(opened):
    lab = opened
    choose(lab, "figure-6")
    assert {"type 1", "1 maximum", "1 minimum"} < lab.facts()
    assert abs(np.diff(lab.plotted("phase-plane", "perturbed")[0])).max() < 5  # mV
    choose(lab, "figure-7")
    assert lab.plotted("ptc", "extrema")[1] == pytest.approx([0.347, -0.518], abs=2e-3)
    assert lab.page.text_content("#ptc .xtitle") == "arclength L"
    period, walked = 0.2827648, []
    for _ in range(2):
        lab.page.locator("#scrubber").press("Shift+ArrowRight")
        lab.wait_for_orbit()
        old, new, _ = lab.readings().values()
        times, voltage = lab.plotted("trace", "orbit")
        late = times > times[-1] - period
        peak = times[late][voltage[late].argmax()]
        assert (peak / period + new - old + 0.5) % 1 == pytest.approx(0.5, abs=5e-3)
        walked.append((old, new))
    assert walked[0][0] == walked[1][0] == 0.40491
    assert abs(walked[0][1] - walked[1][1]) > 0.05


def test_weak_to_strong_plays_through_the_change_of_winding(opened):
    opened.choose("Examples", EXAMPLES["weak-to-strong"].title)
    opened.wait_for("lab.curve.shownJob.request.query.includes('omega=0')")
    opened.wait_for("readout.textContent && lab.state.clientState.form.isPlaying")
    opened.page.evaluate(NOTE_BLANKS)
    for fact, holds in (("type 1", "< 1"), ("type 0", "> 1")):
        opened.wait_for(
            f"lab.curve.result() && summary.textContent.includes('{fact}')"
            f" && new URLSearchParams(lab.curve.shownJob.request.query).get('amplitude') {holds}"
        )
    assert opened.page.evaluate("blanks") == []
    opened.press("Play through the amplitudes")
    opened.wait_until("done")
    assert "type 0" in opened.facts()
    assert opened.page.evaluate("history.length") < 6
