import pytest

from idaes_hen_steam import load_case

LAW = {"fixed_cost": 5000, "area_cost": 500, "area_exponent": 0.8, "u": 1}


@pytest.fixture(scope="session")
def site_case():
    """Makes a vented site of 8,000 hours, with no equipment but what `steam` adds."""

    def make(steam=None, **keys):
        usual = {"operating_hours": 8000, "deaerator": {"pressure": 1.5, "vent": True}}
        document = {"min_approach": 10, "exchangers": dict.fromkeys(("process", "heater", "cooler"), LAW)}
        return load_case(document | ({"steam": usual | steam} if steam else {}) | keys)

    return make
