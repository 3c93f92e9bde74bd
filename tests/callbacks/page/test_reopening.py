"""What the page requests once a file has been opened, and for how long the file answers."""

import json
import types

import pytest
from references import cycle_of

import reset_core as rc
from callbacks.page.actions import ACTIONS, edit, finish
from callbacks.page.saved_views import page_view
from callbacks.tabs.registry import side_job_requests, tab_layouts
from callbacks.update import PageUpdate, first_page
from layouts.page import page_props
from reset_core.analyses.running import Control
from reset_core.jobs.events import Status
from reset_core.jobs.requests import make_request, request_from_query
from reset_core.jobs.running import run_job

FILE, CURVE = "f" * 32, "c" * 32
RESULTS = {
    "surface": lambda ring: rc.surface(ring, "x", 0.5, count=3, tol=1e-4),
    "critical": lambda ring: rc.critical_amplitudes(ring, "x", 0.5, tol=1e-4),
    "iprc": rc.infinitesimal_prc,
    "entrain": lambda ring: rc.entrain(ring, "x", 0.5, 6.2, tol=1e-3),
    "coupling": lambda ring: rc.coupling(ring, "x"),
}


class Visit:
    """The page's Python, with its jobs run in this process."""

    def __init__(self):
        self.results, self.page, self.pointer = {}, first_page(None), {}
        self.queue = types.SimpleNamespace(
            result=self.results.get,
            status=lambda _: Status("done", ""),
            capacity=lambda: types.SimpleNamespace(ready=2),
        )

    def compute(self, job_id, request):
        *_, self.results[job_id] = run_job(request, Control(lambda: None, illustrated=True))

    def act(self, action, *arguments):
        """Returns, by job, whether the file answers it."""
        update = PageUpdate(self.page, self.queue, None, None)
        (ACTIONS.get(action) or edit)(update, *arguments)
        finish(update)
        self.pointer |= update.pointer
        self.compute(CURVE, request_from_query(self.page.job_query))
        ACTIONS["curve"](update, {"job_id": CURVE, "attempt": self.page.attempt})
        finish(update)
        requests = side_job_requests(update)
        return {job: some[0].get("known") == FILE for job, some in requests.items() if some}

    def open(self, form):
        file = {"kind": "open", "model": {"name": "a.json"}, "file": json.dumps(form)}
        self.compute(FILE, make_request(file))
        return self.act("result file", {"name": "a.json", "job_ids": [FILE]})

    @property
    def lesson(self):
        return page_props(self.page, tab_layouts())["lesson"]["children"]


def saved(name):
    return RESULTS[name](cycle_of("stuart-landau")).to_dict()


@pytest.mark.parametrize(
    ("name", "tab", "requests"),
    [
        ("surface", "surface", {"surface": True, "critical": True}),
        ("critical", "file", {"critical": True}),
        ("iprc", "linear", {"iprc": True}),
        ("entrain", "entrain", {"entrain": True}),
        ("coupling", "entrain", {"coupling": True, "iprc": False}),
    ],
)
def test_a_file_answers_its_job_until_run_or_another_question(name, tab, requests):
    for ending in (("run", ""), ("edit", "set.shear", "0.5")):
        visit = Visit()
        assert (visit.open(saved(name)), visit.page.tab) == (requests, tab)
        assert ("not computed again" in visit.lesson) == (tab != "file")
        assert not any(visit.act(*ending).values()) and not visit.lesson


def test_a_surface_outlasts_its_amplitudes_but_does_not_serve_the_tongues():
    visit = Visit()
    visit.open(saved("surface"))
    assert visit.act("go", "0.2,0.5")["surface"]
    assert not visit.act("edit", "view.tab", "entrain")["surface"]


def test_another_train_is_computed():
    visit = Visit()
    visit.open(saved("entrain"))
    assert visit.act("edit", "view.every", "6.1") == {"entrain": False}


def test_a_result_of_another_cycle_is_shown_alone():
    visit = Visit()
    assert visit.open(saved("iprc") | {"period": 7.0}) == {} and visit.page.tab == "file"


def test_the_view_comes_back_but_cannot_change_the_request():
    view = {"ptc": "lifted", "unit": "ct", "zero": "6", "prc-zoom": "0.1,0.2,-0.1,0.1", "to": "0.5"}
    stray = {"present": "on", "to": "9", "set.shear": "3", "point": "0" * 999, "amplitude": "0.2"}
    visit = Visit()
    assert visit.open(saved("surface") | {"view": view | stray})["surface"]
    assert page_view(visit.page, visit.pointer) == view
    assert (visit.page.form["amplitude"], visit.page.form["set.shear"]) == ("0.2", "1")
    assert not visit.page.options["present"]


def test_sizes_in_another_unit_are_left_out():
    visit, view = Visit(), {"ptc": "lifted", "to": "130", "amplitude_unit": "pA"}
    visit.open(saved("iprc") | {"view": view})
    assert page_view(visit.page, visit.pointer) == {"ptc": "lifted"}
