"""All that the page knows of where and when jobs run."""

from __future__ import annotations

from typing import Protocol

from reset_core.jobs.events import Event, Result, Status
from reset_core.jobs.requests import Request


class JobQueue(Protocol):
    """Runs requests. A ticket is one viewer's unguessable name for one run of a request."""

    def start(self) -> None:
        """Warm the workers ahead of the first request."""

    def submit(self, ticket: str, request: Request) -> None:
        """Queue a request, or raise `ResetError`. A known ticket keeps the job that it has."""

    def refuse(self, ticket: str, message: str) -> None:
        """Record that a ticket's request was not accepted."""

    def cancel(self, ticket: str) -> None:
        """Stop a ticket's job, if it has not ended."""

    def status(self, ticket: str) -> Status:
        """Where a ticket's job stands. This is asked ten times a second for every viewer."""

    def events(self, ticket: str, after: int) -> list[Event]:
        """The logged events, without the first `after`."""

    def result(self, ticket: str) -> Result | None:
        """The complete or partial result, once there is one."""

    def close(self) -> None:
        """End the workers."""
