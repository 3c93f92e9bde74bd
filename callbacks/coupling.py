"""The locked states of two weakly coupled cells, in words. `figures.py` draws H."""

from __future__ import annotations

from dash import Dash, Input, Output, html

from callbacks.answers import Answer
from layouts import ids
from reset_core.analyses.coupling.report import locking_sentences, terms_sentence
from reset_core.serving.queue import JobQueue


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        Output(ids.LOCKED_STATES, "children"),
        Input(ids.answers("coupling"), "data"),
        prevent_initial_call=True,
    )
    def show(answers: list[Answer] | None) -> list[html.Li]:
        if not (answers and (result := queue.result(answers[0]["ticket"]))):
            return []
        sentences = [terms_sentence(result.value), *locking_sentences(result.value)]
        return [html.Li(sentence) for sentence in sentences]
