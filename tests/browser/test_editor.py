"""Users' own models, from the upload to the link."""

import numpy as np
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

# A clock with straight isochrons, so that the new phase is the angle of the kicked state.
CLOCK = """\
#: title = <b>Clock</b>
#: unit u = <a href="x">mV</a>
par growth=1, speed=2
u' = u*(growth - u^2 - v^2) \N{MINUS SIGN} speed*v
v' = v*(growth - u^2 - v^2) + speed*u
init u=0.5
set wide {growth=4, v=1}
set still {growth=-1}
"""
WINFREE = "model=winfree&view.isochrons=0"
DROP = """(text) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "dropped.ode"));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def clock_error(lab, kick, zero=0.0):
    old, new = lab.plotted("ptc", "curve")
    exact = np.angle(np.exp(2j * np.pi * (old + zero)) + kick) / (2 * np.pi) - zero
    return np.nanmax(abs((new - exact + 0.5) % 1 - 0.5)[~np.isin(new, (0, 1))])


def upload(lab, name, data):
    lab.page.set_input_files("[type=file]", {"name": name, "mimeType": "", "buffer": data})


def wait_for_curve(lab, part):
    lab.wait_for(f"lab.curve.result()?.request.query.includes('{part}')")
    lab.wait_until("done")


def test_an_uploaded_model_is_mended_and_its_link_outlives_the_server(
    visit, start_dashboard, tmp_path
):
    server = start_dashboard(tmp_path, PHASE_RESET_WORKERS="1")
    with visit(server) as lab:
        page = lab.page
        lab.open(WINFREE)
        mistyped = CLOCK.replace("+ speed*u", "+ sped*u")
        upload(lab, "my <clock>.ode", mistyped.replace("\n", "\r\n").encode("utf-16"))
        fault = page.locator("#editor-problems .error")
        expect(fault).to_contain_text("Line 5, column 31")
        expect(fault).to_contain_text("Did you mean “speed”?")
        expect(page.locator("#editor-code mark")).to_have_text("sped")

        page.reload()
        expect(page.locator("#editor textarea")).to_have_value(mistyped)
        fault.click()
        page.keyboard.type("speed")
        lab.press("Save and run")
        wait_for_curve(lab, "my-clock")
        expect(lab.field("amplitude")).to_have_value("0.1")
        expect(lab.field("set.speed")).to_have_value("2")
        assert clock_error(lab, 0.1) < 1e-6
        expect(lab.control("choice", "model")).to_have_text("<b>Clock</b>")
        expect(page.locator("#phase-plane .xtitle")).to_have_text('u (<a href="x">mV</a>)')
        lab.type("amplitude", "0.5")
        wait_for_curve(lab, "amplitude=0.5")
        link = page.url.partition("?")[2]

    server.stop()
    empty = str(tmp_path / "none-yet")
    server = start_dashboard(tmp_path, PHASE_RESET_WORKERS="1", PHASE_RESET_RESULTS_FOLDER=empty)
    with visit(server) as lab:
        page = lab.page
        lab.open(link, state=None)
        wait_for_curve(lab, "amplitude=0.5")
        assert clock_error(lab, 0.5) < 1e-6
        lab.press("Edit or download")
        with page.expect_download() as download:
            lab.press("Download")
        assert download.value.suggested_filename == "my-clock.ode"
        assert download.value.path().read_text("utf-8") == CLOCK
    server.stop()


def test_sets_the_initial_state_and_phase_zero_reach_the_curve(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open(WINFREE)
    page.evaluate(DROP, CLOCK.replace("growth=1", "growth=-2"))
    expect(page.locator("#motion-help")).to_contain_text("rest")
    lab.type("set.growth", "1")
    wait_for_curve(lab, "set.growth=1")
    assert clock_error(lab, 0.1) < 1e-6

    lab.choose("Set", "wide")
    expect(lab.field("set.growth")).to_have_value("4")
    lab.choose("Phase 0 at the maximum of", "v")
    wait_for_curve(lab, "preset=wide&zero=v")
    assert clock_error(lab, 0.05, zero=0.25) < 1e-6

    lab.choose("Set", "still")
    lab.wait_until("failed")
    lab.type("init.u", "0.01")
    lab.wait_until("failed")
    first = "lab.view.views.get('motion').plot.data?.find(({ uid }) => uid === 'panel-0')?.y[0]"
    lab.wait_for(f"{first} < 0.1")  # the motion from the start before is drawn until then
    times, u = lab.plotted("motion", "panel-0")
    assert u == pytest.approx(0.01 * np.exp(-times) * np.cos(2 * times), abs=1e-5)
    expect(page.locator("#ptc")).to_be_hidden()


def test_a_copy_is_edited_and_no_typed_text_is_lost(flat_lab):
    lab, page = flat_lab, flat_lab.page
    text = page.locator("#editor textarea")
    lab.open("model=van-der-pol&direction=y&amplitude=0.3&view.isochrons=0")
    lab.press("Edit a copy")
    expect(page.locator("#editor-status")).to_contain_text("2 variables")
    typed = "par spare=1/2\n" + text.input_value()
    text.fill(typed)
    expect(page.locator("#editor-problems .warning")).to_contain_text("Line 1")
    lab.press("Start over")
    expect(text).not_to_have_value(typed)
    lab.press("Bring back my text")
    lab.press("Close", within="#editor")
    lab.press("Edit a copy")
    expect(text).to_have_value(typed)
    text.press("Control+Enter")
    wait_for_curve(lab, "my-van-der-pol")
    assert "direction=y&amplitude=0.3" in page.url
    expect(page.locator("#notes")).to_contain_text("Line 1")

    lab.open("model=lost-0123456789abcdef", state="failed")
    expect(lab.status).to_contain_text("no saved model")


def test_a_model_leaves_this_menu_but_its_link_still_opens(visit, dashboard):
    with visit(dashboard) as lab:
        page = lab.page
        lab.open(WINFREE)
        expect(page.get_by_role("button", name="Remove from my menu")).to_be_hidden()
        upload(lab, "unwanted.ode", CLOCK.encode())
        wait_for_curve(lab, "unwanted")
        link, listed = page.url.partition("?")[2], "localStorage['phase-reset-lab models']"
        assert "unwanted" in page.evaluate(listed)
        lab.press("Remove from my menu")
        wait_for_curve(lab, "fitzhugh-nagumo")
        expect(page.locator("#notes")).to_contain_text("no longer in your menu")
        lab.wait_for(f"{listed} === '[]'")
        page.reload()
        lab.wait_until("done")
        menu = page.get_by_role("group", name="Model", exact=True)
        menu.get_by_role("button").click()
        expect(menu.locator("label").first).to_be_visible()
        expect(lab.option("<b>Clock</b>", menu)).to_have_count(0)
    with visit(dashboard) as other:
        other.open(link, state=None)
        wait_for_curve(other, "unwanted")
        assert clock_error(other, 0.1) < 1e-6
