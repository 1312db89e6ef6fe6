import pytest
from mixed_plants import designs_of, faults_of
from small_cases import LAW, small_case, stream

from idaes_hen_steam import synthesize
from idaes_hen_steam.bound.claims import prove


@pytest.mark.integration
@pytest.mark.parametrize("seed", range(4))
def test_a_random_plant_and_its_retrofit_pass_their_audit_and_lie_above_their_bounds(seed):
    designs = list(designs_of(seed))
    assert designs
    for case, design in designs:
        looks = []
        proved = prove(design.case, 600, looks.append, lambda looks=looks: len(looks) > 5)
        assert faults_of(case, design) == [] and proved.value <= design.total_annual_cost


@pytest.mark.integration
def test_shells_that_cost_nothing_are_not_piled_up():
    """With 50 K at both ends, 100 shells are within 0.01% of counter-current flow."""
    law = LAW | {"fixed_cost": 0, "area_exponent": 1, "arrangement": "1-2"}
    case = small_case([stream("H", 200, 100, 10), stream("C", 50, 150, 10)])
    units = synthesize(case | {"exchangers": case["exchangers"] | {"process": law}}, workers=1).record.units
    assert max(unit.shells for unit in units) < 100
    assert sum(unit.area for unit in units) == pytest.approx(40, rel=5e-3)
