"""Files as they come: their labels, their encodings, and those that are refused."""

import json
import shutil
import subprocess
import sys

import pytest
from exchange_files import MATHML, brusselator, cellml, event, math, reaction, rule, sbml, species

import reset_core as rc
from reset_core.errors import InputError
from reset_core.models import decode_model_text
from reset_core.models.exchange import translated
from reset_core.serving import saved_models

CLOCK = brusselator()
X = {"values": {"x": 1, "y": 1}}
GROWTH = [rule("rate", "x", "x")]
DECAY = [("a", ["time ms", "x mV 1"], ["x' = -x"])]
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
OTHER_FILE = (
    '<comp:listOfExternalModelDefinitions><comp:externalModelDefinition comp:id="e" '
    'comp:source="other.xml"/></comp:listOfExternalModelDefinitions></sbml>'
)
ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
FAST = reaction("r", "A ->", "A", level=2, extra='fast="true"')
IMPORT = '<import xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="other.cellml"/>'
NESTED = f'<math xmlns="{MATHML}">{"<apply><minus/>" * 5000}<ci>x</ci>{"</apply>" * 5000}</math>'
LONG = f'<math xmlns="{MATHML}"><apply><plus/>{"<ci>x</ci>" * 50_000}</apply></math>'
REFUSED = {
    "Delay equations": sbml(**X, rules=[rule("rate", "x", "-delay(x, 2)")]),
    "Events with a delay": sbml(
        **X, rules=GROWTH, events=[event("x > 2", extra=f"<delay>{math('1')}</delay>", x="1")]
    ),
    "priority that is a formula": sbml(
        **X, rules=GROWTH, events=[event("x > 2", extra=f"<priority>{math('x')}</priority>", x="1")]
    ),
    "exact equality": sbml(**X, rules=GROWTH, events=[event("time == 2 && x > 0", x="1")]),
    "Algebraic rules": sbml(
        **X, rules=[*GROWTH, f"<algebraicRule>{math('x - y')}</algebraicRule>"]
    ),
    "Fast reactions": sbml(2, species=[species("A", 1)], reactions=[FAST]),
    "no kinetic law": sbml(species=[species("A", 1)], reactions=[reaction("r", "A ->", "A")])
    .replace("<kineticLaw>", "<!--")
    .replace("</kineticLaw>", "-->"),
    "package “comp”": CLOCK.replace(' level="3"', f' {COMP} level="3"').replace(
        "</sbml>", OTHER_FILE
    ),
    "not valid SBML.*'z'": sbml(**X, rules=[rule("rate", "x", "z")]),
    "“y” is used, but .* no value": sbml(**X, rules=[rule("rate", "x", "y")]).replace(
        'id="y" value="1"', 'id="y"'
    ),
    "Nothing in this model has a rate": sbml(**X),
    "imports “other.cellml”": cellml(DECAY, [], "1.1", IMPORT),
    "resets": cellml(DECAY, [], "2.0").replace("</component>", "<reset/></component>"),
    "reaction elements": cellml(DECAY, []).replace("</component>", "<reaction/></component>"),
    "offset": cellml(DECAY, []).replace('units="volt"', 'units="volt" offset="3"'),
    "Algebraic equations": cellml(
        [("a", ["time ms", "x mV 1", "y mV 1"], ["x' = -y", "y + exp(y) = x"])], [], "2.0"
    ),
    "cannot be simulated.*'x'": cellml([("a", ["time ms", "x mV"], ["x' = -x"])], []),
    "DOCTYPE.*entities": f'<!DOCTYPE sbml [<!ENTITY e0 "x">{ENTITIES}]><sbml>&e9;</sbml>',
    "DOCTYPE.*other files": '<!DOCTYPE sbml [<!ENTITY e SYSTEM "other.xml">]><sbml>&e;</sbml>',
    "150 levels": sbml(**X, rules=[f'<rateRule variable="x">{NESTED}</rateRule>']),
    "1,000 terms": sbml(**X, rules=[f'<rateRule variable="x">{LONG}</rateRule>']),
    "4,000,000 characters": CLOCK + " " * 4_000_000,
    r"Line \d+.*not sound XML": CLOCK[:-30],
    "“sedML”, which is neither": "<sedML><listOfModels/></sedML>",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_honoured_is_refused_by_name(cause):
    with pytest.raises(rc.ModelError, match=cause):
        rc.parse_model(REFUSED[cause])


def test_a_package_that_is_declared_but_not_used_does_no_harm():
    text = CLOCK.replace(' level="3"', f' {COMP} level="3"')
    assert rc.parse_model(text).variables == ("species_0", "species_1")


def test_a_sum_as_long_as_the_limit_is_read():
    terms = f'<math xmlns="{MATHML}"><apply><plus/>{"<ci>x</ci>" * 999}</apply></math>'
    text = sbml(**X, rules=[f'<rateRule variable="x">{terms}</rateRule>'])
    assert "x' = " + " + ".join("x" * 999) in translated(text)


def test_labels_come_along_as_plain_text():
    model = rc.parse_model(CLOCK)
    info = model.info
    assert (info.title, info.credit, info.time_unit) == ("Two species", "doi:10.1000/182", "h")
    assert info.description == "A small clock <i>./ x'=1"
    assert (info.labels["species_0"], info.units["species_0"]) == ("Activator", "nM")
    assert (model.variables, model.warnings) == (("species_0", "species_1"), ())


def test_a_value_that_is_made_up_is_told():
    model = rc.parse_model(CLOCK.replace('initialConcentration="1"', "", 1))
    assert "no initial value for species_0; it is 0" in str(model.warnings[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(encoding, line_end, tmp_path):
    text = CLOCK.replace("Activator", "Activé")
    saved = text.replace("UTF-8", encoding).replace("\n", line_end)
    (file := tmp_path / "clock.ode").write_bytes(saved.encode(encoding))
    assert rc.load_model(file).text == rc.parse_model(text).text


def test_the_ode_command_prints_the_same_model_and_other_models_load_no_library(tmp_path):
    (file := tmp_path / "clock.xml").write_text(CLOCK)
    command = [sys.executable, "-c", "from reset_core.cli import main; main()", "ode", file]
    again = rc.parse_model(subprocess.check_output(command, encoding="utf-8"), name="clock")
    assert again == rc.load_model(file)
    probe = "import sys, reset_core as rc; rc.load_model('winfree'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert "reset_core.models.loading" in loaded
    assert {"libsbml", "libcellml"}.isdisjoint(loaded)


def test_a_missing_library_is_named_with_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    for name in [name for name in sys.modules if ".exchange.sbml" in name]:
        monkeypatch.delitem(sys.modules, name)
    with pytest.raises(rc.ModelError, match="pip install python-libsbml"):
        rc.parse_model(CLOCK + "\n\n")


def test_the_original_is_saved_beside_its_text_and_never_lost(tmp_path, monkeypatch):
    monkeypatch.setenv("PHASE_RESET_MODELS_FOLDER", str(tmp_path))
    source = saved_models.Source("clock", translated(CLOCK))
    file = tmp_path / f"{saved_models.save(source)}.json"
    assert json.loads(file.read_text())["format"] == 1
    for original in (CLOCK, None):
        saved_models.save(source, original)
        assert json.loads(file.read_text())["format"] == 2
        assert saved_models.load_original(source.key) == CLOCK
    assert saved_models.load(source.key) == source
    annotated = CLOCK.replace("</sbml>", "<!-- mine --></sbml>")
    with pytest.raises(InputError, match="no saved model"):
        saved_models.load(saved_models.Source("clock", translated(annotated)).key)


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("ISO-8859-7", "αβ"),
        ("Shift_JIS", "時計"),
        ("windows-1251", "часы"),
        ("KOI8-R", "часы"),
        ("ISO-8859-1", "Ã©"),
        ("ISO-8859-15", "€"),
    ],
)
def test_the_declared_encoding_is_honoured(encoding, label, tmp_path):
    data = CLOCK.replace("Activator", label).replace("UTF-8", encoding).encode(encoding)
    (file := tmp_path / "clock.xml").write_bytes(data)
    assert rc.load_model(file).info.labels["species_0"] == label
    assert rc.parse_model(decode_model_text(data)).info.labels["species_0"] == label


@pytest.mark.parametrize("declared", ["UTF-16", "US-ASCII", "no-such", "hex", "cp037"])
def test_a_declaration_that_does_not_fit_the_bytes_is_passed_over(declared):
    text = CLOCK.replace("Activator", "Activé").replace("UTF-8", declared)
    assert decode_model_text(text.encode()) == text


@pytest.mark.parametrize(
    "page",
    [
        "<html><body>Not found</body></html>",
        '\n\n<!DOCTYPE html>\n<html lang="en"><meta charset=utf-8><br>',
        '<?xml version="1.0"?><!-- saved --><!doctype HTML PUBLIC "-//W3C//DTD XHTML 1.0//EN">',
        "<HEAD><TITLE>404</TITLE></HEAD>",
    ],
)
def test_a_web_page_is_called_one(page):
    with pytest.raises(rc.ModelError, match=r"web page \(HTML\)"):
        rc.parse_model(page)


@pytest.mark.parametrize(
    ("form", "packing"),
    [("zip", "zip.*omex"), ("tar", "tar"), ("gztar", "gzip"), ("bztar", "bzip2"), ("xztar", "xz")],
)
def test_a_packed_file_is_called_one(form, packing, tmp_path):
    (tmp_path / "clock.xml").write_text(CLOCK)
    archive = shutil.make_archive(str(tmp_path / "model"), form, tmp_path, "clock.xml")
    with pytest.raises(rc.ModelError, match=f"packed with {packing}.*Unpack"):
        rc.load_model(archive)


def with_rate(numeral):
    formula = f'<math xmlns="{MATHML}">{numeral}</math>'
    return sbml(**X, rules=[f'<rateRule variable="x">{formula}</rateRule>'])


@pytest.mark.parametrize(
    ("attributes", "text"),
    [
        ("", "1,5"),
        ("", "1 000"),
        ("", "1d-3"),
        ("", "1/2"),
        ("", "1<sep/>2"),
        ("", ""),
        ('type="integer"', "1.5"),
        ('type="integer"', "1e3"),
        ('type="integer" base="16"', "10"),
        ('type="e-notation"', "1,5<sep/>2"),
        ('type="e-notation"', "1<sep/>2.5"),
        ('type="rational"', "1.5<sep/>2"),
        ('type="rational"', "1<sep/>0"),
    ],
)
def test_a_number_is_never_cut_short(attributes, text):
    with pytest.raises(rc.ModelError, match=f"Line 10.*“{text}” cannot be read"):
        rc.parse_model(with_rate(f"<cn {attributes}>{text}</cn>"))


@pytest.mark.parametrize(
    "numeral",
    [
        "<cn> +1.5E+0 </cn>",
        '<cn type="e-notation">15<sep/>-1</cn>',
        '<cn type="e-notation">1.5</cn>',
        '<cn type="rational">3<sep/>2.0</cn>',
    ],
)
def test_a_whole_numeral_is_read(numeral):
    assert "x' = 1.5\n" in translated(with_rate(numeral))
