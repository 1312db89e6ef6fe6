import pytest
from small_cases import LAW, small_case, stream

from idaes_hen_steam.case import load_case, override

CASE = small_case([stream("H", 200, 100, 10)])
LOOP = {"name": "L", "t_hot": 90, "t_cold": 60, "storage_cost": 1}
COOLER = {
    "units": [{"name": "K", "hot": "H", "cold": "water", "area": 9, "shells": 3}],
    "routes": {"H": ["K"]},
}


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"cycle_hours": 24}, "cycle_hours"),
        ({"cycle_hours": 24, "loops": [LOOP]}, "loops.L.storage_cost"),
        ({"exchangers": CASE["exchangers"] | {"heater": LAW | {"min_ft": 0.9}}}, "exchangers.heater.min_ft"),
        ({"existing": COOLER}, "existing.units.K.shells"),
    ],
)
def test_a_key_with_no_effect_is_named(keys, named):
    (note,) = load_case(load_case(CASE | keys)).notes
    assert note.startswith(f"Warning: {named} has no effect")


def test_the_warning_goes_once_the_key_has_an_effect():
    assert override(CASE | {"existing": COOLER}, "exchangers.cooler.arrangement", "1-2").notes == ()
