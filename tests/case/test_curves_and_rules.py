import pickle

import numpy as np
import pytest
from case_files import JUNK, REMOVE, edited, every_key
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.errors import InputError

ZONES = {"streams.0.zone": "North", "streams.2.zone": "South"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"streams.0.curve.2": [125, 1740]}, "streams.Vapour: its curve turns back at point 3.* was falling"),
        ({"streams.0.curve.2": [118, 240]}, "streams.Vapour: its curve turns back at point 3.* above 240 kW"),
        ({"streams.0.curve.0": [160, 5]}, "streams.Vapour: its curve must start at 0 kW"),
        ({"streams.0.curve.1": [118, -1]}, r"streams.Vapour.curve\[point 2\] heat: must be at least 0"),
        ({"streams.0.curve.3": [-300, 2200]}, r"Vapour.curve\[point 4\] temperature: .*absolute zero"),
        ({"streams.0.curve": [[160, 0]]}, "streams.Vapour.curve: must be two or more"),
        ({"streams.0.curve": [[900 - n, n] for n in range(501)]}, "Vapour.curve: has 501 .* limit is 500"),
        ({"streams.0.curve": [[90, 0], [90, 5]], "streams.0.h": 1}, "streams.Vapour: .*needs a kind"),
        ({"streams.0.kind": "cold"}, "streams.Vapour: its kind is cold, but it cools down"),
        ({"streams.0.cp": 3}, "streams.Vapour: cp cannot be given with a curve"),
        ({"streams.0.h": [1, 2]}, "streams.Vapour: h has 2 values; .* a list of 3"),
        ({"streams.0.h": [1, 2, 0]}, "streams.Vapour.h: must be above 0"),
        ({"streams.3.h": [1]}, "streams.Oil: h has 1 values; .* only with a curve"),
        ({"streams.3.flow": 2}, "streams.Oil: flow can be given only with a fluid"),
        ({"streams.1.soft": "yes"}, "streams.Flue gas.soft: must be true or false"),
        ({"streams.1.approach": -1}, "streams.Flue gas.approach: must be at least 0"),
        ({"streams.1.max_branches": 0}, "streams.Flue gas.max_branches: must be at least 1"),
        ({"streams.2.fluid": "Etanol"}, "streams.Solvent: .* no fluid 'Etanol'; did you mean 'Ethanol'"),
        ({"streams.2.fluid": "REFPROP::Ethanol"}, "streams.Solvent: .* needs another backend"),
        ({"streams.2.flow": REMOVE}, "streams.Solvent: a fluid needs a pressure .* and a flow"),
        ({"streams.2.t_target": 90}, "streams.Solvent: a fluid needs either t_target or quality_target"),
        ({"streams.2.duty": 90}, "streams.Solvent: duty cannot be given with a fluid"),
        ({"streams.2.kind": "hot"}, "streams.Solvent: its kind is hot, but its ends make it cold"),
        ({"streams.2.quality_target": 1.2}, "streams.Solvent.quality_target: must be at most 1"),
        ({"streams.2.t_supply": -150}, "streams.Solvent: 123.15 K is outside CoolProp's range for Ethanol"),
        ({"streams.2.t_supply": 900}, "streams.Solvent: 1173.15 K is outside CoolProp's range"),
        ({"streams.2.pressure": 1e5}, "streams.Solvent: 100000 bar is outside CoolProp's range"),
        ({"streams.2.pressure": 80}, "streams.Solvent: Ethanol has no quality at 80 bar"),
        # Below its triple point, at 5.18 bar, carbon dioxide has no liquid.
        ({"streams.2.fluid": "CO2"}, "streams.Solvent: CO2 has no liquid at 1.5 bar"),
        ({"streams.2.t_supply": REMOVE, "streams.2.quality_supply": 1}, "Solvent: .* are the same state"),
        ({"network.stages": 3}, 'network.stages: .*superstructure is "free"'),
        ({"network.required_matches": [["Vapor", "Oil"]]}, "required_matches: .* did you mean 'Vapour'"),
        ({"network.required_matches": [["Steam", "Water"]]}, "required_matches: .* joins two utilities"),
        (
            {
                "network.required_matches": [["Vapour", "Oil"]],
                "network.forbidden_matches": [["Vapour", "Oil"]],
            },
            r"network.required_matches: \['Vapour', 'Oil'\] is in network.forbidden_matches too",
        ),
        (
            {"network.required_matches": [["Vapour", "Solvent"]], **ZONES},
            "required_matches: .*two zones, which needs network.cross_zone_cost",
        ),
        ({"network.max_units": 1}, "network.max_units: 1 is too few; the streams need at least 2"),
        ({"network.min_duty": 2000}, "network.min_duty: Oil has 1650 kW in all"),
        ({"exchangers.special": [{"u": 1}]}, r"exchangers.special\[row 1\]: needs hot, cold or both"),
        ({"exchangers.special": [{"hot": "Oil", "u": 1}]}, "exchangers.special: .* Oil is cold"),
        ({"exchangers.process.max_area": 0}, "exchangers.process.max_area: must be above 0"),
    ],
)
def test_a_fault_is_named(example, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(edited(example("curves"), changes))


def test_a_curve_states_the_ends_and_the_duty(example):
    changes = {"streams.0.curve": np.array([[20, 0], [80, 600], [80, 1000]]), "streams.0.h": 1}
    stream = load_case(edited(example("curves"), changes)).streams[0]
    assert (stream.kind, stream.t_supply, stream.t_target, stream.duty) == ("cold", 20, 80, 1000)


@pytest.mark.parametrize(
    ("fluid", "bar", "supply", "target"),
    [
        ("Water", 5, 20, 300),
        ("Ammonia", 14, 120, 20),
        ("CO2", 75, 110, 15),  # just above its critical pressure
        ("CO2", 72, 5, 60),  # just below it
        ("Nitrogen", 30, -180, 400),
        ("R410A", 25, 80, 20),  # a blend, which glides as it condenses
        ("INCOMP::T66", 5, 40, 300),
    ],
)
def test_a_thinned_fluid_stays_close_to_coolprop(example, fluid, bar, supply, target):
    from CoolProp.CoolProp import PropsSI

    row = {"name": "S", "fluid": fluid, "pressure": bar, "flow": 2, "t_supply": supply, "t_target": target}
    (stream,) = load_case(example("curves"), streams=[row | {"h": 1}]).streams
    first, last = (PropsSI("H", "P", bar * 1e5, "T", t + 273.15, fluid) for t in (supply, target))
    enthalpies = np.linspace(first, last, 150)[1:-1]
    true = PropsSI("T", "P", bar * 1e5, "H", enthalpies, fluid) - 273.15
    temperatures, heats = np.array(stream.points).T
    assert stream.duty == pytest.approx(abs(first - last) * 2 / 1e3)
    assert np.interp(abs(enthalpies - first) * 2 / 1e3, heats, temperatures) == pytest.approx(true, abs=0.1)
    assert len(heats) < 100


def test_a_fluid_boils_at_the_temperature_of_the_steam_tables(example):
    row = {"name": "S", "fluid": "Water", "pressure": 10, "flow": 1, "quality_supply": 1, "quality_target": 0}
    case = load_case(example("curves") | {"temperature_unit": "K"}, streams=[row | {"h": 1}])
    assert case.streams[0].kind == "hot"
    assert np.ravel(case.streams[0].points) == pytest.approx([453.03, 0, 453.03, 2014.6], abs=0.05)


@pytest.mark.parametrize(
    ("name", "key", "position", "value"),
    [
        ("curves", "streams.Vapour.curve", "streams.0.curve", [[150, 0], [90, 9], [80, 20], [40, 30]]),
        ("curves", "streams.Vapour.h", "streams.0.h", 2),
        ("curves", "streams.Vapour.soft", "streams.0.soft", True),
        ("curves", "streams.Flue gas.approach", "streams.1.approach", "18 degF"),
        ("curves", "streams.Oil.zone", "streams.3.zone", "North"),
        ("curves", "streams.Oil.max_branches", "streams.3.max_branches", 1),
        ("curves", "streams.Solvent.fluid", "streams.2.fluid", "Methanol"),
        ("curves", "streams.Solvent.pressure", "streams.2.pressure", 3),
        ("curves", "streams.Solvent.flow", "streams.2.flow", "9 t/h"),
        ("curves", "streams.Solvent.quality_target", "streams.2.quality_target", 0.5),
        ("curves", "utilities.Steam.approach", "utilities.0.approach", 2),
        ("curves", "utilities.Steam.co2", "utilities.0.co2", 1.8),
        ("curves", "utilities.Water.price", "utilities.1.price", -5),
        ("curves", "network.superstructure", "network.superstructure", "stagewise"),
        ("curves", "network.max_units", "network.max_units", 6),
        ("curves", "network.max_branches", "network.max_branches", 1),
        ("curves", "network.min_duty", "network.min_duty", "0.1 MW"),
        ("curves", "network.required_matches", "network.required_matches", [["Vapour", "Oil"]]),
        ("curves", "network.cross_zone_cost", "network.cross_zone_cost", 900),
        ("curves", "exchangers.process.max_area", "exchangers.process.max_area", "1000 ft2"),
        ("curves", "exchangers.special", "exchangers.special", [{"hot": "Vapour", "area_cost": 9}]),
        ("retrofit", "existing.max_changes", "existing.max_changes", 0),
        ("retrofit", "existing.repipe_cost", "existing.repipe_cost", None),
        ("retrofit", "existing.move_cost", "existing.move_cost", 1),
        ("retrofit", "existing.capital_recovery_factor", "existing.capital_recovery_factor", "15 %"),
        ("retrofit", "existing.added_area.area_cost", "existing.added_area.area_cost", 1),
        ("retrofit", "existing.units.E-102.area", "existing.units.1.area", 50),
        ("retrofit", "existing.routes.Feed", "existing.routes.Feed", [{"split": [["E-101"], ["E-103"]]}]),
        ("site", "steam.levels.LP.demand", "steam.levels.1.demand", 1),
        ("site", "steam.boilers.Package boiler.fuel_price", "steam.boilers.0.fuel_price", 50),
        ("site", "steam.power.demand", "power.demand", 0),
        ("site", "carbon.limit", "carbon.limit", 9000),
    ],
)
@pytest.mark.component
def test_override_is_the_same_as_an_edit(example, name, key, position, value):
    case, changed = load_case(example(name)), load_case(edited(example(name), {position: value}))
    assert override(case, key, value) == changed != case
    assert {changed, load_case(changed.model_dump()), pickle.loads(pickle.dumps(changed))} == {changed}


def test_override_reaches_what_has_no_name_or_is_absent(example):
    case = load_case(edited(example("curves"), {"exchangers.special": [{"hot": "Vapour", "u": 1}]}))
    assert override(case, "exchangers.special.1.u", 2).exchangers.special[0].u == 2
    assert override(case, "carbon.price", 80).carbon.price == 80
    solvent = override(case, "streams.Solvent.t_target", 60).streams[2]
    assert (solvent.t_target, solvent.quality_target) == (60, None)


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    data=st.data(),
    name=st.sampled_from(["curves", "retrofit", "site", "periods", "heat-pump"]),
    value=JUNK | st.just(REMOVE),
)
@pytest.mark.component
def test_any_value_anywhere_gives_a_sound_case_or_an_input_error(example, data, name, value):
    document = example(name)
    key = data.draw(st.sampled_from(list(every_key(document))))
    try:
        case = load_case(edited(document, {key: value}))
    except InputError as error:
        assert "pydantic" not in str(error)
    else:
        assert load_case(case.model_dump()) == case
