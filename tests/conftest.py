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
