"""The one way to run a computation."""

import time

import pytest

import reset_core as rc
from reset_core.runs import Progress, Run, StopReason


class Counting(Run):
    def steps(self):
        for count in range(3):
            time.sleep(0.01)
            yield Progress("Counting…", count / 3)
        return "three"


def test_a_run_goes_on_where_its_iteration_was_left():
    run = Counting()
    assert next(iter(run)).progress == 0 and run.stop_reason is None
    assert [news.progress for news in run] == [1 / 3, 2 / 3]
    run.stop()
    assert (run.finish(), run.stop_reason, run.stop_message) == ("three", StopReason.FINISHED, "")


def test_a_run_that_is_out_of_time_says_so_and_has_no_result():
    run = Counting(seconds=0.001)
    assert len(list(run)) == 1 and run.stop_reason is StopReason.OUT_OF_TIME
    with pytest.raises(rc.ResetError, match=r"after 0\.001 s"):
        run.result()
