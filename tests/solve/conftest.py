import pytest


@pytest.fixture(scope="module")
def brief():
    """Plants of a few streams need neither the search's full steps nor GDPopt's full patience."""
    from idaes_hen_steam.search import driver
    from idaes_hen_steam.solve.run import schedule

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "STEP_WORK", driver.STEP_WORK // 10)
        patch.setattr(schedule, "PATIENCE_ALONE", 12)
        yield
