import pytest

from optimal_sample import BasePlan


@pytest.fixture(autouse=True)
def plans_shown_briefly(monkeypatch):
    """A failed assertion shows its plan, whose summary can take a minute of simulation."""
    monkeypatch.setattr(BasePlan, "__repr__", object.__repr__)
