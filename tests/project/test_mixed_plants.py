import pytest
from mixed_plants import designs_of, faults_of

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
