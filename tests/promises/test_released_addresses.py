"""Every link means what it meant on the released page: the same order, and the same view."""

import json
from urllib.parse import parse_qsl

import pytest
from promises.releases import RELEASES

from callbacks.page.actions import ACTIONS
from callbacks.update import PageUpdate, first_page
from reset_core.analyses.running import Control
from reset_core.errors import ResetError
from reset_core.jobs.events import Status
from reset_core.jobs.running import run_job
from reset_core.serving.saved_models import request_from_query

LINKS = [
    pytest.param(release, row, id=f"{release.commit}-{row['link'][:80]}")
    for release in RELEASES
    for row in json.loads((release.folder / "links.json").read_text("utf-8"))
]


class InlineQueue:
    """Its job IDs are queries, which it computes on the spot."""

    def status(self, job_id):
        return Status("done", "Done.")

    def result(self, job_id):
        return list(run_job(request_from_query(job_id), Control(lambda: None, False)))[-1]


def pairs(query):
    return sorted(parse_qsl(query, keep_blank_values=True))


def opened(link):
    update = PageUpdate(first_page(None), InlineQueue(), None, None)
    ACTIONS["open"](update, link)
    while (page := update.page).job_query != page.request:  # a saved model is read, and measured
        ACTIONS["curve"](update, {"job_id": page.job_query, "attempt": page.attempt})
    return update


@pytest.mark.parametrize(("release", "row"), LINKS)
def test_a_link_orders_and_shows_what_it_did(release, row, monkeypatch):
    monkeypatch.setenv("PHASE_RESET_MODELS_FOLDER", str(release.folder / "models"))
    if row["ordered"] is None:
        with pytest.raises(ResetError, match="no saved model"):
            opened(row["link"])
        return
    update = opened(row["link"])
    assert pairs(update.page.job_query) == pairs(row["ordered"])
    pointer = [(f"view.{name}", value) for name, value in update.pointer.items() if value]
    expected = pairs(row["address"])
    if ("view.tab", "entrain") in expected:  # its tongues add this later, once the curve is drawn
        expected = [pair for pair in expected if pair != ("view.critical", "on")]
    assert sorted(pairs(update.page.url_query()) + pointer) == expected
