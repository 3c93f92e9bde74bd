"""The comparison with the release notices what is lost or wrong, and nothing else."""

import json

import pytest
from promises.comparing import assert_kept, assert_table_kept, released, released_text
from promises.releases import RELEASES

import reset_core as rc


def raise_a_point(curve):
    curve["branches"][0]["theta_new"][30] += 2e-5


@pytest.mark.parametrize(
    "damage",
    [
        raise_a_point,
        lambda curve: curve.pop("seconds"),
        lambda curve: curve["request"].pop("tol"),
        lambda curve: curve["extrema"].pop(),
        lambda curve: curve["extrema"][0].update(theta_new=curve["extrema"][0]["theta_new"] + 2e-5),
        lambda curve: curve.update(winding=True),
        lambda curve: curve.update(error_estimate=1e-3),
    ],
)
def test_damage_is_noticed(damage):
    damage(curve := released("ptc"))
    with pytest.raises(AssertionError):
        assert_kept(released("ptc"), curve)


def test_a_moved_trajectory_is_noticed():
    old, new = (released("entrain", RELEASES[1]) for _ in range(2))
    assert_kept(old, new)
    new["train"]["states"][5][0] += 0.01
    with pytest.raises(AssertionError, match="has moved"):
        assert_kept(old, new)


@pytest.mark.parametrize("header", ["branch,theta_old,shift,theta_new", "branch,x,theta_new,shift"])
def test_swapped_and_renamed_columns_are_noticed(header):
    table = released_text("ptc.csv")
    with pytest.raises(AssertionError):
        assert_table_kept(table, table.replace("branch,theta_old,theta_new,shift", header))


def test_another_solvers_points_pass_unless_they_are_wrong(tmp_path):
    cycle = rc.find_cycle(rc.load_model("winfree", {"a": 0.25}))
    rc.ptc(cycle, "x", 0.64, method="collocation").save(tmp_path / "curve.json")
    old, new = released("ptc"), json.loads((tmp_path / "curve.json").read_text("utf-8"))
    new["request"]["method"], new["added"] = "shooting", 1
    assert len(new["branches"][0]["theta_old"]) != len(old["branches"][0]["theta_old"])
    assert_kept(old, new)
    new["branches"][0]["theta_new"][30] += 2e-3
    with pytest.raises(AssertionError, match="has moved"):
        assert_kept(old, new)
