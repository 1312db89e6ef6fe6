"""The first acceptance test of ORNL's steam modeller (AMO-Tools-Suite, tests/at/csv/ssmtTestData.csv)."""

import pytest
from small_cases import ROOT

from idaes_hen_steam import synthesize


@pytest.mark.integration
def test_measurs_plant_with_one_header_burns_its_fuel():
    design = synthesize(ROOT / "benchmarks/cases/power/measur_one_header.toml", workers=1)
    fuel = sum(row.fuel for row in design.record.steam.equipment)
    assert fuel == pytest.approx(20_606, rel=0.005)
