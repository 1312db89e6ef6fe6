import pytest


@pytest.fixture(autouse=True)
def short_search(request, monkeypatch):
    """These networks have a few streams, for which a tenth of the search's work is ample."""
    if request.node.get_closest_marker("integration"):
        from idaes_hen_steam.search import driver

        monkeypatch.setattr(driver, "STEP_WORK", driver.STEP_WORK // 10)
