"""Money, heat pumps, loops, and the keys of the steam system and of exchangers that can be built."""

import tomllib

import pytest
import tomli_w
from case_files import REMOVE, edited

from idaes_hen_steam.case import Case, load_case, override
from idaes_hen_steam.case.table import VARIES
from idaes_hen_steam.errors import InputError

ECONOMICS = {"interest": "8 %", "years": 10}
# From a table of compound interest.
RECOVERY_FACTOR = 0.14903
LOOP = {"name": "Loop", "t_hot": {"min": 40, "max": 80}, "t_cold": 30, "h": 5}
AMMONIA = {
    "heat_pumps.0.carnot_efficiency": REMOVE,
    "heat_pumps.0.fluid": "Ammonia",
    "heat_pumps.0.isentropic_efficiency": 0.7,
}


def test_investments_are_held_as_sums_a_year_and_dumped_as_written(example):
    changes = {"steam.boiler.fixed_cost": "0.11 M€", "power.buy_price": "€110/MWh", "currency": "eur"}
    case = load_case(edited(example("site"), changes) | {"economics": ECONOMICS | {"max_investment": 1e6}})
    annual = case.steam.boiler.fixed_cost, case.exchangers.cooler.area_cost, case.capital_limit
    assert annual == pytest.approx([RECOVERY_FACTOR * sum for sum in (110_000, 400, 1e6)], rel=1e-5)
    assert (case.currency, case.grid.buy_price, case.utilities[0].price) == ("EUR", 0.11, 20)
    assert case.model_dump()["steam"]["boiler"]["fixed_cost"] == 110_000
    assert load_case(case) == case
    assert (
        override(override(case, "economics.interest", 0), "economics.years", 5).steam.boiler.fixed_cost
        == 22_000
    )


@pytest.mark.parametrize(
    "fuel",
    [
        {"fuel_price": 36, "co2": 180},
        {"fuel_price": 0.5, "co2": 2.5, "fuel_heating_value": 50_000},
        {"fuel_price": "10 $/GJ", "co2": "180 kg/MWh", "fuel_heating_value": "50 MJ/kg"},
    ],
)
def test_the_main_boilers_fuel_is_priced_by_mass_or_by_energy(example, fuel):
    document = example("site")
    document["steam"]["boiler"] |= fuel
    boiler = load_case(document).steam.boiler
    assert (boiler.energy_price, boiler.energy_co2) == pytest.approx((36, 180))


def test_steam_alone_needs_no_laws_until_it_gets_streams(example):
    case = load_case(
        edited(example("site"), dict.fromkeys(("streams", "exchangers", "min_approach"), REMOVE))
    )
    assert load_case(case.model_dump()) == case
    with pytest.raises(InputError, match="periods.low.load: there are no streams"):
        load_case(case.model_dump() | {"periods": [{"name": "low", "share": 1, "load": 0.5}]})
    with pytest.raises(InputError, match="min_approach: missing\n  exchangers: missing"):
        load_case(case, streams=example("site")["streams"])


def test_a_group_stands_for_its_streams_of_the_right_kind(example):
    groups = {f"streams.{n}.group": name for n, name in enumerate(("waste", "food", "food", "food"))}
    case = load_case(
        edited(example("periods"), groups) | {"network": {"forbidden_matches": [["waste", "food"]]}}
    )
    assert case.forbidden_pairs == {("Effluent", "Feed"), ("Effluent", "Building")}


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        (
            "site",
            {"steam.operating_hours": 8000},
            "steam: operating_hours is given here and at the top level",
        ),
        ("site", {"steam.power": {}}, "steam: power is given here and at the top level"),
        ("site", {"operating_hours": REMOVE}, "steam.operating_hours: missing"),
        ("site", {"currency": "euro"}, "currency: must be a three-letter code"),
        ("site", {"currency": "EUR", "carbon.price": "60 $/t"}, r"carbon.price: '\$/t' is in USD"),
        (
            "site",
            {"steam.turbine.fixed_cost": "5 $"},
            "fixed_cost: .* without .economics. it is a sum a year",
        ),
        ("site", {"economics": ECONOMICS, "steam.turbine.fixed_cost": "5 $/y"}, "it is an investment"),
        ("site", {"economics": {"interest": 8, "years": 10}}, "economics.interest: .* write a percentage"),
        ("site", {"steam.boiler.fuel_price": 0.4}, "steam.boiler: fuel_heating_value: missing"),
        ("site", {"steam.boiler.fuel_price": "400 $/t"}, "fuel_price: a figure by mass of fuel needs"),
        ("site", {"steam.boiler.blowdown": 1}, "steam.boiler.blowdown: must be below 1"),
        ("site", {"steam.turbine.min_flow": 5, "steam.turbine.max_flow": 4}, "steam.turbine: min_flow, 5"),
        ("site", {"steam.levels.1.flash_to": "MP"}, "LP.flash_to: MP must be at a lower pressure"),
        ("site", {"steam.levels.0.flash_to": "L"}, "MP.flash_to: no level is named 'L'"),
        ("site", {"steam.levels.0.temperature": 700}, "MP.temperature: must be at most 620"),
        ("site", {"steam.levels.1.return_temperature": -5}, "LP.return_temperature: water freezes"),
        ("site", {"steam.levels.1.economiser": True, "steam.levels.1.generation": False}, "needs generation"),
        ("site", {"steam.gas_turbines.0.level": "HP"}, "GT.level: no level is named 'HP'"),
        ("site", {"steam.gas_turbines.0.exhaust_temperature": 100}, "GT.exhaust_temperature: .* 120 degC"),
        ("site", {"loops": [LOOP | {"name": "GT"}]}, "loops: duplicate name 'GT'"),
        (
            "paper",
            {"steam.boiler.blowdown": 0.02, "steam.deaerator": REMOVE, "steam.condenser": REMOVE},
            "steam.deaerator: missing; steam.boiler.blowdown needs",
        ),
        ("retrofit", {"economics": ECONOMICS}, "existing.capital_recovery_factor: .economics. gives"),
        ("retrofit", {"existing.calibrate": True}, "existing.calibrate: no unit has a measured"),
        ("retrofit", {"network.max_branches": 1e12}, "network.max_branches: must be at most"),
        ("retrofit", {"existing.max_changes": 1e12}, "existing.max_changes: must be at most"),
        (
            "retrofit",
            {"streams.2.t_limit": 170},
            "streams.Feed: its t_limit, 170, must not lie below its target",
        ),
        ("retrofit", {"streams.0.group": "Water"}, "utilities.Water: a group of streams has this name"),
        ("retrofit", {"streams.0.group": "G", "network.required_matches": [["G", "Feed"]]}, "'G' is a group"),
        ("retrofit", {"report": {"flow_unit": "bar"}}, "report.flow_unit: 'bar' cannot be converted"),
        ("heat-pump", {"operating_hours": REMOVE}, "operating_hours: missing"),
        ("heat-pump", {"power": REMOVE}, "power.buy_price: missing; heat_pumps.Heat pump draws power"),
        ("heat-pump", {"heat_pumps.0.fluid": "R134a"}, "Heat pump: needs either carnot_efficiency"),
        ("heat-pump", {"heat_pumps.0.condensing": 8}, "Heat pump: condensing, at most 8, must be 5 K"),
        ("heat-pump", {"heat_pumps.0.max_lift": 10}, "Heat pump: max_lift, 10 K, is under .* 15 K"),
        ("heat-pump", {"heat_pumps.0.evaporating.min": 40}, "Heat pump.evaporating: min, 40, is above max"),
        ("heat-pump", {"heat_pumps.0.h": REMOVE}, "heat_pumps.Heat pump.h: missing"),
        ("heat-pump", {"heat_pumps.0.zone": "N"}, "Heat pump.zone: no stream is in a zone named 'N'"),
        ("heat-pump", {"heat_pumps.0.sink": "Watr"}, "Heat pump.sink: .* did you mean 'Water'"),
        ("heat-pump", {"heat_pumps.0.sink": "Steam"}, "Heat pump.sink: .* must reach higher by 65 K"),
        ("heat-pump", AMMONIA | {"heat_pumps.0.condensing.max": 140}, "condensing: .* critical point, 132.4"),
        ("heat-pump", AMMONIA | {"heat_pumps.0.evaporating.min": -90}, "evaporating: .* triple point, -77.6"),
        ("heat-pump", AMMONIA | {"heat_pumps.0.fluid": "Amonia"}, "fluid: .* did you mean 'Ammonia'"),
        ("heat-pump", {"loops": [LOOP | {"name": "Heat pump"}]}, "heat_pumps and loops: duplicate name"),
        ("heat-pump", {"loops": [LOOP | {"t_cold": 78}]}, "loops.Loop: t_hot, at most 80, must be 5 K"),
        (
            "heat-pump",
            {"loops": [LOOP | {"storage_cost": 3}]},
            "cycle_hours: missing; loops.Loop.storage_cost",
        ),
    ],
)
def test_a_fault_is_named(example, name, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(edited(example(name), changes))


@pytest.mark.parametrize("name", ["paper", "retrofit"])
def test_typing_the_defaults_changes_nothing(example, name):
    case = load_case(example(name))
    typed = case.model_dump(exclude_none=True)
    if case.steam:
        typed["steam"]["makeup_temperature"] = 20
    assert not load_case(typed).needs_format_3
    assert load_case(example(name) | {"network": typed["network"] | {"min_share": 0.1}}).needs_format_3


def keys_of(table, node, path=""):
    """Each plain key of a dumped case, with its table and its value."""
    for key in table.written().model_fields:
        inner, value = table.written().inner_table(key), node.get(key)
        if inner is None or isinstance(value, float):
            yield f"{path}{key}", table.written(), value
        elif isinstance(value, dict) and key != "routes":
            yield from keys_of(inner, value, f"{path}{key}.")
        elif isinstance(value, list) and value:
            yield from keys_of(inner, value[0], f"{path}{key}.{value[0]['name']}.")


def test_override_reaches_every_key_and_the_dump_reads_back(example):
    year = [{"name": "all", "share": 1}]
    document = example("site") | {"economics": ECONOMICS, "loops": [LOOP], "periods": year}
    case = load_case(document | {"heat_pumps": example("heat-pump")["heat_pumps"]})
    dump = case.model_dump(mode="json")
    assert load_case(tomllib.loads(tomli_w.dumps(case.model_dump(mode="json", exclude_none=True)))) == case
    keys = [
        each for each in keys_of(Case, dump) if each[0] != "temperature_unit" and each[2] not in (None, {})
    ]
    assert len(keys) > 100
    for key, table, value in keys:
        assert override(case, key, value) == case, key
        if key.rpartition(".")[2] in table.marked(VARIES):
            assert override(case, f"periods.all.{key}", value).in_period("all") == case.in_period("all"), key


@pytest.mark.parametrize(
    ("key", "value", "found"),
    [
        (
            "periods.summer.streams.Feed.load",
            0.5,
            lambda case: case.in_period("summer").streams[2].duty / 1728,
        ),
        ("periods.winter.streams.Feed.duty", 900, lambda case: case.in_period("winter").streams[2].duty),
        ("periods.outage.utilities.Steam.price", 9, lambda case: case.in_period("outage").utilities[0].price),
        ("streams.Feed.cp", 10, lambda case: case.in_period("winter").streams[2].duty / 150),
    ],
)
def test_override_reaches_into_a_period(example, key, value, found):
    assert found(override(example("periods"), key, value)) == pytest.approx(value)
