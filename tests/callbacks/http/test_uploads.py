"""A result's file on its way to the page."""

import gzip
import json
import types
from pathlib import Path

import pytest

from callbacks.http.submit import _is_on_cliff
from callbacks.http.uploads import MOST_PIECES, Uploads
from reset_core.analyses.curves.result import Branch
from reset_core.analyses.running import Control
from reset_core.errors import InputError, ResetError
from reset_core.forms.form import read_form
from reset_core.forms.restoring import result_query
from reset_core.jobs.requests import fields_of_query, make_request
from reset_core.jobs.running import run_job

RELEASED = Path(__file__).parents[2] / "promises/released"


def last_event(fields):
    *_, result = run_job(make_request(fields), Control(lambda: None, illustrated=True))
    return result


def opened(form):
    return last_event({"kind": "open", "model": {"name": "a.json"}, "file": json.dumps(form)})


def released(name):
    return json.loads(gzip.decompress((RELEASED / f"{name}.json.gz").read_bytes()))


@pytest.mark.parametrize("name", ["ptc-pulse", "amplitude", "direction"])
def test_the_restored_form_asks_for_what_the_file_holds(name):
    form = released(name)
    form["request"] |= {"method": "shooting", "tol": 1e-3}
    result = opened(form)
    source, card = result.opening.reading.source, result.opening.reading.card
    query = read_form(result_query(result.value, source.key, card), lambda _: card).query()
    fields = fields_of_query(query)
    again = last_event(fields | {"model": fields["model"] | source._asdict()}).value
    assert result.portrait
    assert json.loads(json.dumps(again.request)).items() >= form["request"].items()


def test_a_curve_is_not_linked_to_another_cycle():
    form = released("ptc-pulse")
    result = opened(form | {"period": 1.01 * form["period"]})
    assert result.portrait is None and "shown alone" in result.notes[0]


def test_no_orbit_is_simulated_on_a_cliff():
    branch = Branch("theta_old", [0, 0.5, 0.6, 0.6 + 1e-12], [0, 0.5, 0.6, 0.62])
    assert [_is_on_cliff(branch, point, 1.0) for point in range(4)] == [False, False, True, True]


def test_pieces_are_joined_in_order_and_within_limits():
    uploads = Uploads(types.SimpleNamespace(settings=types.SimpleNamespace(request_kilobytes=1)))
    assert uploads.add("a", 4, 0, b"12") is None
    with pytest.raises(InputError, match="did not arrive whole"):
        uploads.add("a", 4, 3, b"4")
    assert uploads.add("a", 4, 2, b"34") == b"1234"
    with pytest.raises(InputError, match="load_result"):
        uploads.add("b", 1000 * MOST_PIECES + 1, 0, b"")
    uploads.add("c", 1000 * MOST_PIECES, 0, b"")
    with pytest.raises(ResetError, match="busy"):
        uploads.add("d", 1000 * MOST_PIECES, 0, b"")
