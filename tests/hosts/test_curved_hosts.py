"""Networks for hosts whose streams bend, judged on curves that the product did not make."""

import re
import runpy

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hosts.host_rigs import (
    add_mixture_heater,
    add_water_heater,
    btx,
    fix_mixture,
    flowsheet,
    modular,
    raoult,
    solve,
)
from idaes.core.util.initialization import propagate_state
from idaes.models.unit_models import Flash, Heater, Mixer, MomentumMixingType, Separator
from pyomo.environ import Objective, TransformationFactory, value
from pyomo.network import Arc
from small_cases import ROOT, small_case, stream, three_streams

from idaes_hen_steam import Design, build_flowsheet, load_case, synthesize
from idaes_hen_steam.flowsheet.hosts.path import SolutionPath, TraceError

pytestmark = pytest.mark.integration
APPROACH = 10  # K, as in `small_case`


def designed(model, heating, cooling, streams=(), extra_cost=0):
    build_flowsheet(small_case(streams, stages=1), into=model.fs, heating=heating, cooling=cooling)
    model.cost = Objective(expr=model.fs.costing.total_annual_cost + extra_cost)
    return synthesize(model, workers=1)


def recovered(design, hot, cold):
    return sum(unit.duty for unit in design.record.units if (unit.hot, unit.cold) == (hot, cold))


def water(bar, celsius):
    return PropsSI("Hmolar", "P", bar * 1e5, "T", celsius + 273.15, "Water")


def boiler():
    """100 mol/s of water at 5 bar from 40 to 160 degC, and hot oil that a straight line would use up."""
    model = flowsheet()
    add_water_heater(model.fs, "feed", 5e5, water(5, 40), water(5, 160))
    return model, stream("product", 200, 60, 20)


def most_for_the_boiler(bar):
    """kW that the hot oil can give: all above the boiling point, and the feed's heat up to it."""
    boiling, liquid = (PropsSI(output, "P", bar * 1e5, "Q", 0, "Water") for output in ("T", "Hmolar"))
    return 20 * (200 - (boiling - 273.15 + APPROACH)) + 0.1 * (liquid - water(5, 40))


def test_the_approach_holds_at_the_bubble_point_of_a_mixture():
    model = flowsheet()
    fs = model.fs
    fs.mixture = btx()
    add_mixture_heater(fs, "vapour", fs.mixture, 420, 340)
    add_mixture_heater(fs, "feed", fs.mixture, 310, 405, pressure=2e5)
    assert solve(model)

    def heat_to(unit, temperature):
        """kW from the supply, by solving the unit itself."""
        target = unit.outlet.temperature[0].value
        unit.outlet.temperature.fix(temperature)
        assert solve(model)
        heat = abs(value(unit.heat_duty[0])) / 1e3
        unit.outlet.temperature.fix(target)
        assert solve(model)
        return heat

    # The vapour condenses too cold to boil the feed, so the pinch is at its dew point.
    most = heat_to(fs.vapour, raoult(1)) + heat_to(fs.feed, raoult(1) - APPROACH)
    design = designed(model, [fs.feed], [fs.vapour])
    assert 0.9 * most < recovered(design, "vapour", "feed") < 1.002 * most
    assert design.audit() == [] and design.record.unchecked == ()


def test_a_flash_in_a_recycle_on_a_modular_package():
    model = flowsheet()
    fs = model.fs
    fs.mixture = modular()
    on = {"property_package": fs.mixture}
    fs.mixer = Mixer(inlet_list=["fresh", "back"], momentum_mixing_type=MomentumMixingType.none, **on)
    fs.boiler, fs.drum, fs.condenser = Heater(**on), Flash(**on), Heater(**on)
    fs.tee = Separator(outlet_list=["back", "out"], **on)
    links = [
        (fs.mixer.outlet, fs.boiler.inlet),
        (fs.boiler.outlet, fs.drum.inlet),
        (fs.drum.vap_outlet, fs.condenser.inlet),
        (fs.drum.liq_outlet, fs.tee.inlet),
        (fs.tee.back, fs.mixer.back),
    ]
    fs.arcs = Arc(range(5), rule=lambda _, n: links[n], directed=True)
    TransformationFactory("network.expand_arcs").apply_to(model)
    fix_mixture(fs.mixer.fresh_state[0], 310, flow=30)
    fix_mixture(fs.mixer.back_state[0], 310, flow=1e-3)
    fs.mixer.outlet.pressure.fix(101325)
    fs.boiler.outlet.temperature.fix(370)
    fs.drum.heat_duty.fix(0)
    fs.drum.deltaP.fix(0)
    fs.condenser.outlet.temperature.fix(335)
    fs.tee.split_fraction[0, "back"].fix(0.25)
    fs.mixer.initialize(solver="pounce_v2")
    fs.mixer.back.unfix()
    for number in range(4):
        propagate_state(fs.arcs[number])
        links[number][1].parent_block().initialize(solver="pounce_v2")
    assert solve(model)
    # The vapour condenses above 362 K, so it can warm all of the wash, as no straight line to 335 K could.
    design = designed(model, [fs.boiler], [fs.condenser], [stream("wash", 55, 78, 20)])
    assert recovered(design, "condenser", "wash") == pytest.approx(20 * 23, rel=1e-3)
    assert recovered(design, "condenser", "boiler") < 1
    assert design.audit() == [] and design.record.unchecked == ()


def test_a_stored_design_carries_its_hosts_curve(tmp_path):
    model, product = boiler()
    design = designed(model, [model.fs.feed], [], [product])
    assert recovered(design, "product", "feed") == pytest.approx(most_for_the_boiler(5), rel=2e-3)
    reopened = Design.load(load_case(small_case([product], stages=1)), design.save(tmp_path))
    assert reopened.audit() == []
    (feed,) = (row for row in reopened.case.streams if row.name == "feed")
    temperatures, heats = np.array(feed.points).T
    true = PropsSI("T", "P", 5e5, "Hmolar", water(5, 40) + 10 * heats, "Water") - 273.15
    assert len(heats) > 3 and temperatures == pytest.approx(true, abs=0.1)


def test_a_free_pressure_moves_the_curve():
    """A lower pressure lets the product boil more, so the optimum is at the least pressure."""
    model, product = boiler()
    pressure = model.fs.feed.inlet.pressure[0]
    pressure.unfix()
    pressure.bounds = (2e5, 5e5)
    design = designed(model, [model.fs.feed], [], [product])
    assert value(pressure) == pytest.approx(2e5, rel=1e-3)
    assert recovered(design, "product", "feed") == pytest.approx(most_for_the_boiler(2), rel=2e-3)
    assert design.audit() == [] and design.record.unchecked == ()


def test_a_stream_that_cannot_be_traced_is_named_and_fails_the_audit(monkeypatch, tmp_path):
    def fail(*_):
        raise TraceError("its property package does not converge")

    monkeypatch.setattr(SolutionPath, "move_to", fail)
    model, product = boiler()
    design = designed(model, [model.fs.feed], [], [product])
    assert design.record.unchecked == ("feed",)
    assert any("feed" in fault for fault in design.audit())
    assert Design.load(design.case, design.save(tmp_path)).audit() != []


def test_a_case_and_its_model_give_one_answer():
    from_case = synthesize(three_streams(), workers=1)
    from_model = synthesize(build_flowsheet(three_streams()), workers=1)
    assert from_model.total_annual_cost == pytest.approx(from_case.total_annual_cost, rel=5e-4)


def test_the_script_saves_steam_and_fouling_costs_some(capsys):
    runpy.run_path(str(ROOT / "flowsheets/phase_change_host.py"), run_name="__main__")
    output = capsys.readouterr().out
    alone, clean, fouled = (float(kw.replace(",", "")) for kw in re.findall(r"Steam .*: (\S+) kW", output))
    assert "audit: passed" in output and clean < fouled < 0.8 * alone
