import functools

import pytest

from reset_core import find_cycle, load_model


@pytest.fixture(scope="session")
def cycle_of():
    @functools.cache
    def find(name, **parameters):
        return find_cycle(load_model(name, parameters=parameters))

    return find
