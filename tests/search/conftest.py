import pytest

from idaes_hen_steam.search import driver


@pytest.fixture(autouse=True)
def short_steps(monkeypatch):
    """A tenth of a step is ample for these small cases."""
    monkeypatch.setattr(driver, "STEP_WORK", driver.STEP_WORK // 10)
    monkeypatch.setattr(driver, "FULL_STEP_SIZE", 1)
