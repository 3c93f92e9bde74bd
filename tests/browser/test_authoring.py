"""Figures for a paper, and results that are opened again."""

import csv
import gzip
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

import reset_core as rc

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parents[1] / "promises/released"
PIN = "model%3Dwinfree%26direction%3Dx%26amplitude%3D0.3"
PINNED = f"model=winfree&direction=x&amplitude=0.5&set.a=0.25&view.isochrons=0&pin={PIN}"
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  dispatchEvent(new DragEvent("drop", { dataTransfer }));
}"""
BOXES = """(svg) => {
  const holder = document.body.appendChild(document.createElement("div"));
  holder.innerHTML = svg;
  const box = (selector) => holder.querySelector(selector).getBoundingClientRect().toJSON();
  const boxes = [box("svg"), box(".xtitle"), box(".legend")];
  holder.remove();
  return boxes;
}"""


def download(lab, text, folder, group="Export"):
    place = lab.page.get_by_label(group, exact=True).locator(":is(a, button)")
    with lab.page.expect_download() as started:
        place.get_by_text(text, exact=True).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def drop(lab, name, data):
    lab.page.evaluate(DROP, [name, list(data)])


def test_what_leaves_the_page_is_what_it_shows(flat_lab, tmp_path):
    lab = flat_lab
    lab.open(PINNED)
    lab.plotted("prc", "pin-0")
    lab.wait_for("!lab.side.stoppable().length")
    lab.press("Dark theme")
    lab.evaluate("prc", "Plotly.relayout(plot, {'xaxis.range': [0.31, 0.39]}).then(() => 0)")
    lab.press("Export")
    lab.choose("View to export", "PRC")
    lab.page.get_by_label("Width (mm)").fill("89")
    lab.choose("Font", "Times")
    svg = download(lab, "SVG", tmp_path).read_text("utf-8")
    texts = set(ElementTree.fromstring(svg).itertext())
    assert {"kick in x, A = 0.5", "A = 0.3, a as usual", "selected point", "0.34"} < texts
    assert any("a = 0.25" in text for text in texts)
    assert "Times" in svg and "rgb(37, 99, 235)" in svg  # the curve's colour on a light ground
    sheet, title, legend = lab.page.evaluate(BOXES, svg)
    assert sheet["width"] == round(89 * 96 / 25.4)
    assert title["bottom"] <= legend["top"] < legend["bottom"] <= sheet["bottom"] + 1
    lab.press("Without")
    assert "selected point" not in download(lab, "SVG", tmp_path).read_text("utf-8")

    with download(lab, "CSV", tmp_path).open() as file:
        rows = [row for row in csv.DictReader(file) if row["pin"] == "A = 0.3, a as usual"]
    exec(lab.page.inner_text("#python"), names := {})
    assert [float(row["theta_new"]) for row in rows] == list(names["pins"][0].branches[0].theta_new)
    html = download(lab, "HTML", tmp_path).read_text("utf-8")
    assert html.count('"uid":"pin-0"') == 4  # the PTC, the PRC, the torus and the phase plane
    assert "<h1>Winfree, a = 0.25; kick in x, A = 0.5</h1>" in html
    model = download(lab, "With the form's values", tmp_path)
    assert rc.load_model(model).parameters["a"] == 0.25

    # Numbers that no solver would give show that the file's own are drawn, and only here.
    form = json.loads(download(lab, "JSON", tmp_path).read_text("utf-8"))
    for curve, level in ((form, 0.125), (form["pins"][0], 0.375)):
        curve |= {"branches": [{"theta_old": [0, 1], "theta_new": [level] * 2}], "extrema": []}
    lab.page.keyboard.press("Escape")
    lab.evaluate("prc", "Plotly.relayout(plot, {'xaxis.range': [0.6, 0.7]}).then(() => 0)")
    drop(lab, "flat.txt", json.dumps(form).encode("utf-16"))
    expect(lab.page.locator("#lesson")).to_contain_text("from 'flat.txt', not computed again")
    lab.wait_for("lab.curve.result()?.request.known && !lab.side.stoppable().length")
    lab.wait_for("document.querySelector('#ptc .js-plotly-plot').data.some((t) => t.y[0] == 0.375)")
    assert np.nanmax(abs(lab.plotted("ptc", "curve")[1] - 0.125)) == 0
    assert lab.evaluate("prc", "plot.layout.xaxis.range") == [0.31, 0.39]
    lab.open(lab.page.url.partition("?")[2])
    assert "set.a=0.25" in lab.page.url
    assert np.nanstd(lab.plotted("ptc", "curve")[1]) > 0.1
    assert np.nanstd(lab.plotted("ptc", "pin-0")[1]) > 0.1


def test_a_released_surface_opens_with_its_model_and_other_json_is_explained(flat_lab, tmp_path):
    lab = flat_lab
    lab.open("model=winfree&view.isochrons=0")
    drop(lab, "package.json", b'{"name": "other"}')
    expect(lab.page.locator("#opening-status")).to_contain_text("no result of Phase Reset Lab")
    data = gzip.decompress((RELEASED / "surface.json.gz").read_bytes())
    drop(lab, "surface.json", b"\xef\xbb\xbf" + data)
    expect(lab.page.locator("#lesson")).to_contain_text("The surface is from 'surface.json'")
    lab.wait_for("lab.surface.grid && !lab.side.stoppable().length")
    curves = json.loads(data)["curves"]
    assert lab.page.evaluate("lab.surface.grid.rows.length") == len(curves) < 100
    expect(lab.field("set.shear")).to_have_value("0.25")
    expect(lab.field("direction")).to_have_value("-V")
    lab.type("amplitude", "0.1")
    lab.wait_until("done")
    lab.press("Export")
    again = json.loads(download(lab, "JSON", tmp_path, "Surface").read_text("utf-8"))
    assert (again["curves"], again["view"]["amplitude"]) == (curves, "0.1")
    drop(lab, "slice.json", gzip.decompress((RELEASED / "slice.json.gz").read_bytes()))
    lab.wait_for("document.querySelector('#file .js-plotly-plot')?.data?.[0]?.type === 'heatmap'")
    expect(lab.page.locator("#file-help")).to_contain_text("from 'slice.json'")
    lab.press("Curves")
    expect(lab.page.locator("#ptc")).to_be_visible()
