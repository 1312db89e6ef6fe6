import pytest

SLOWER = ("component", "integration")


def pytest_collection_modifyitems(items):
    """A test that is marked neither `component` nor `integration` is a quick one, so a `unit` test."""
    for item in items:
        if not any(item.get_closest_marker(name) for name in SLOWER):
            item.add_marker(pytest.mark.unit)


@pytest.fixture(autouse=True)
def compiled_search(request):
    """Or the first tests with a time limit would have to do without the search."""
    if request.node.get_closest_marker("integration"):
        from idaes_hen_steam.solve.run.compiling import compile_once

        compile_once()


@pytest.fixture(autouse=True)
def short_search(request, monkeypatch):
    """These tests' networks have a few streams, for which a tenth of the search's work is ample."""
    is_small = request.path.parent.name in ("hosts", "cli") or request.path.stem == "test_mixed_plants"
    if is_small and request.node.get_closest_marker("integration"):
        from idaes_hen_steam.search import driver

        monkeypatch.setattr(driver, "STEP_WORK", driver.STEP_WORK // 10)
