import pytest

from reset_core.errors import InputError
from reset_core.jobs.requests import make_request, request_from_query

KICK = "model=winfree&direction=1,0&amplitude=0.5"


def test_the_address_and_typed_fields_make_the_same_request():
    model = {"name": "winfree", "parameters": {"a": -0.25}}
    fields = {"kind": "ptc", "model": model, "direction": "1,0", "amplitude": 0.5, "at": [0.1, 0.2]}
    assert request_from_query(f"?{KICK}&set.a=−0.25&at=0.1, 0.2") == make_request(fields)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", "model is missing"),
        ("model=winfree&direction=x", "amplitude is missing"),
        (f"{KICK}&amplitude=", "amplitude is missing"),
        (f"{KICK}&amplitude=big", "amplitude cannot be 'big'"),
        (f"{KICK}&amplitude=nan", "finite"),
        (f"{KICK}&set.a=inf", "parameter a cannot be 'inf'"),
        (f"{KICK}&tol=0", "tolerance cannot be '0'; give a number above 0"),
        (f"{KICK}&at=0.1,x", "abscissa cannot be 'x'"),
        (f"{KICK}&method=euler", "choose 'shooting' or 'collocation'"),
        (f"{KICK}&kind=spiral", "no kind 'spiral'"),
        (f"{KICK}&amplitud=1", "no setting 'amplitud'"),
        ("model=winfree&kind=direction&phase=0&amplitude=1&plane=x", "two variables"),
    ],
)
def test_bad_input_gets_one_sentence(query, words):
    with pytest.raises(InputError, match=words) as caught:
        request_from_query(query)
    assert "\n" not in str(caught.value)
