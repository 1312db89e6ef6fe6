import gc
import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hosts.hand_designs import hand_design
from hosts.host_rigs import add_mixture_heater, add_water_heater, btx, flowsheet, modular, solve
from idaes.core.util.model_statistics import degrees_of_freedom, large_residuals_set
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import Heater, HeatExchanger, Mixer, Separator
from pyomo.environ import units, value
from pyomo.util.check_units import assert_units_consistent
from small_cases import LAW, ROOT, stream

from idaes_hen_steam import CoolPropSteamParameterBlock, Design, build_stock_flowsheet
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.hosts.trace import HostTrace

pytestmark = pytest.mark.component
U = LAW["u"]


def leaving(stock, name):
    return value(stock.products[name].properties[0].temperature) - 273.15


def check_against(design, model, within=0.1):
    """Solved again with its areas fixed, every unit's outlets are the design's."""
    stock, offset = model.fs.stock, design.case.kelvin_offset
    assert degrees_of_freedom(stock) == 0
    assert solve(stock)
    for unit in design.record.units:
        parts = [part for name, part in stock.exchangers.items() if name.split(".")[0] == unit.name]
        if parts:
            assert all(part.area.fixed and not part.heat_duty[0].fixed for part in parts)
            assert sum(value(part.area) for part in parts) == pytest.approx(unit.area)
            outlets = {unit.hot_out: parts[-1].hot_side, unit.cold_out: parts[0].cold_side}.items()
        else:
            is_cooler = value(stock.heaters[unit.name].heat_duty[0]) < 0
            outlets = [
                (unit.hot_out if is_cooler else unit.cold_out, stock.heaters[unit.name].control_volume)
            ]
        for designed, volume in outlets:
            assert value(volume.properties_out[0].temperature) - offset == pytest.approx(designed, abs=within)
    return stock


def split_design(**changes):
    """H splits over A and B, and a fifth of it goes past both."""
    streams = [stream("H", 200, 60, 10), stream("A", 40, 180, 5), stream("B", 50, 150, 9)]
    units = {"E1": ("H", "A", 400, 0.3), "E2": ("H", "B", 540, 0.5), "C1": ("H", "water", 460)}
    units |= {"H1": ("oil", "A", 300), "H2": ("oil", "B", 360)}
    routes = {"H": [[["E1"], ["E2"]], [["C1"]]], "A": [[["E1", "H1"]]], "B": [[["E2", "H2"]]]}
    return hand_design(streams, units, routes, **changes)


def counterflow_duty(area, first, second, span):
    """By effectiveness and number of transfer units."""
    least, ratio = min(first, second), min(first, second) / max(first, second)
    decay = math.exp(-U * area / least * (1 - ratio))
    return least * span * (1 - decay) / (1 - ratio * decay)


def test_a_split_solves_to_the_design_and_is_rated_off_it():
    design = split_design()
    model = build_stock_flowsheet(design)
    assert not large_residuals_set(model, tol=1e-3)
    assert_units_consistent(model)
    stock = check_against(design, model)
    kinds = {"exchangers": HeatExchanger, "heaters": Heater, "splitters": Separator, "mixers": Mixer}
    assert all(isinstance(stock.component(name), kind) for name, kind in kinds.items())
    assert [leaving(stock, name) for name in "HAB"] == pytest.approx([60, 180, 150], abs=0.01)
    assert value(stock.exchangers["E1"].overall_heat_transfer_coefficient[0]) == pytest.approx(1e3 * U, 1e-4)

    stock.feeds["H"].flow_mass.fix(0.7)
    assert solve(stock)
    areas = design.units.area
    to_a, to_b = counterflow_duty(areas.E1, 2.1, 5, 160), counterflow_duty(areas.E2, 3.5, 9, 150)
    expected = [200 - (to_a + to_b + 460) / 7, 40 + (to_a + 300) / 5, 50 + (to_b + 360) / 9]
    assert [leaving(stock, name) for name in "HAB"] == pytest.approx(expected, abs=0.01)


def test_chens_mean_and_utilities_that_are_rated():
    design = split_design(network={"superstructure": "free", "lmtd": "chen"})
    stock = check_against(design, build_stock_flowsheet(design, rate_utilities=True))
    assert not stock.heaters and leaving(stock, "water to C1") == pytest.approx(25, abs=0.01)
    coefficients = [value(unit.overall_heat_transfer_coefficient[0]) for unit in stock.exchangers.values()]
    assert coefficients == pytest.approx([1e3 * U] * 5, rel=1e-6)


def test_equal_differences_a_soft_stream_and_an_unused_one():
    streams = [stream("gas", 150, 30, 4) | {"soft": True}, stream("C", 40, 100, 4)]
    streams.append(stream("idle (2)", 90, 30, 1) | {"soft": True})
    design = hand_design(streams, {"E": ("gas", "C", 240)}, {"gas": [[["E"]]], "C": [[["E"]]]})
    stock = check_against(design, build_stock_flowsheet(design))
    assert [leaving(stock, name) for name in ("gas", "idle (2)")] == pytest.approx([90, 90])
    stock.feeds["C"].flow_mass.fix(2)
    assert solve(stock)
    assert 4 * (150 - leaving(stock, "gas")) == pytest.approx(counterflow_duty(240 / 50 / U, 4, 8, 110), 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_random_curves_on_random_routes(seed):
    random = np.random.default_rng(seed)

    def curve(first, last):
        temperatures = np.sort(random.uniform(first, last, 4))[[0, 1, 1, 2, 3]]
        return np.column_stack([temperatures, [0, *np.sort(random.uniform(50, 950, 3)), 1000]])

    hot = curve(160, 280) * [-1, 1] + [440, 0]
    streams = [{"name": "H", "curve": hot}, {"name": "C", "curve": curve(30, 150)}]
    shares = random.uniform(0.35, 0.5, 2)
    duties = shares[0] * random.uniform(200, 350, 3)
    units = {
        "E1": ("H", "C", duties[0], shares[0], 1),
        "E2": ("H", "C", duties[1], shares[0], shares[1]),
        "E3": ("H", "C", duties[2], 1 - shares[0], 0.5),
        "C1": ("H", "water", 1000 - duties.sum()),
        "H1": ("oil", "C", 1000 - duties.sum()),
    }
    routes = {"H": [[["E1", "E2"], ["E3"]], [["C1"]]], "C": [[["E2"], ["E3"]], [["E1", "H1"]]]}
    design = hand_design(streams, units, routes)
    stock = check_against(design, build_stock_flowsheet(design, rate_utilities=bool(seed % 2)))
    for unit in stock.exchangers.values():
        assert value(unit.overall_heat_transfer_coefficient[0]) == pytest.approx(1e3 * U, rel=0.11)


def test_a_stored_design_with_steam():
    folder = next((ROOT / "tests/design/data").glob("format-1"))
    design = Design.load(folder / "case.toml", folder)
    check_against(design, build_stock_flowsheet(design, rate_utilities=True))


def boiler_design():
    """Flue gas warms, boils and superheats 1 kg/s of water on two branches."""
    water = {"name": "W", "fluid": "Water", "pressure": 5, "flow": 1, "t_supply": 60, "t_target": 200}
    duty = (PropsSI("H", "T", 473.15, "P", 5e5, "Water") - PropsSI("H", "T", 333.15, "P", 5e5, "Water")) / 1e3
    units = {"E0": ("gas", "W", 600), "E1": ("gas", "W", 0.4 * (duty - 600), 0.5, 0.4)}
    units["E2"] = ("gas", "W", 0.6 * (duty - 600), 0.5, 0.6)
    routes = {"gas": [[["E1"], ["E2"]], [["E0"]]], "W": [[["E0"]], [["E1"], ["E2"]]]}
    return hand_design([water, stream("gas", 420, 420 - duty / 9, 9)], units, routes)


def water_feed(**changes):
    enthalpy = PropsSI("Hmolar", "T", 333.15, "P", 5e5, "Water")
    state = {"flow_mol": 1 / PropsSI("M", "Water"), "enth_mol": enthalpy, "pressure": 5 * units.bar}
    return {"W": (CoolPropSteamParameterBlock(), state | changes)}


def test_water_boils_in_sections_on_the_steam_package():
    design = boiler_design()
    stock = check_against(design, build_stock_flowsheet(design, water_feed()))
    assert {"E0.1", "E0.2"} <= set(stock.exchangers)
    stock.feeds["gas"].flow_mass.fix(0.85)
    stock.exchangers["E0.2"].cold_side.deltaP.fix(-5e4)
    assert solve(stock)
    assert leaving(stock, "W") == pytest.approx(PropsSI("T", "P", 4.5e5, "Q", 1, "Water") - 273.15, abs=0.02)


def as_stream(name, heater):
    duty = abs(value(heater.heat_duty[0])) / 1e3
    return {
        "name": name,
        "curve": [(t - 273.15, s * duty) for s, t in HostTrace(heater, solve).shape()],
    }, duty


@pytest.mark.parametrize(("package", "drop"), [(btx, 2e4), (modular, None)])
def test_a_hosts_heaters_supply_packages_and_feeds(package, drop):
    model = flowsheet()
    fs = model.fs
    fs.mixture = package()
    add_mixture_heater(fs, "vapour", fs.mixture, 440, 345, drop, pressure=3e5)
    add_mixture_heater(fs, "feed", fs.mixture, 320, 390, flow=40)
    assert solve(model)
    (hot, given), (cold, taken) = as_stream("vapour", fs.vapour), as_stream("feed", fs.feed)
    units = {"E1": ("vapour", "feed", 500, 0.5), "E2": ("vapour", "feed", 500, 0.5)}
    units |= {"C1": ("vapour", "water", given - 1000), "H1": ("oil", "feed", taken - 1000)}
    routes = {"vapour": [[["E1"], ["E2"]], [["C1"]]], "feed": [[["E1", "E2", "H1"]]]}
    design = hand_design([hot, cold], units, routes)
    assert build_stock_flowsheet(design, {"vapour": fs.vapour, "feed": fs.feed}, into=fs) is model
    stock = check_against(design, model)
    assert degrees_of_freedom(model) == 0
    assert value(stock.products["vapour"].pressure[0]) == pytest.approx(3e5 - (drop or 0))
    stock.feeds["feed"].flow_mol.fix(44)
    for heater in stock.heaters.values():
        heater.heat_duty.unfix()
        heater.outlet.temperature.fix()
    assert solve(stock)
    bought = sum(value(heater.heat_duty[0]) for heater in stock.heaters.values()) / 1e3
    assert bought == pytest.approx(1.1 * taken - given, abs=0.01)


def test_packages_given_with_their_states():
    model = flowsheet()
    model.fs.mixture = btx()
    vapour, duty = as_stream("V", add_mixture_heater(model.fs, "unit", model.fs.mixture, 400, 350))
    brine = SaponificationParameterBlock()
    concentrations = {"H2O": 55388, "NaOH": 100, "EthylAcetate": 100, "SodiumAcetate": 0, "Ethanol": 0}
    cp = 0.01 * 55388 * 75.327 / 1e3  # the package's density and heat capacity
    feeds = {
        "V": (
            btx(),
            {
                "flow_mol": 50,
                "mole_frac_comp": {"benzene": 0.5, "toluene": 0.5},
                "temperature": 400,
                "pressure": 101325,
            },
        ),
        "B": (
            brine,
            {"flow_vol": 0.01, "conc_mol_comp": concentrations, "temperature": 300, "pressure": 1e5},
        ),
    }
    streams = [vapour, stream("B", 26.85, 26.85 + 800 / cp, cp)]
    units = {"E": ("V", "B", 800, 0.9, 0.9), "C1": ("V", "water", duty - 800)}
    design = hand_design(streams, units, {"V": [[["E"]], [["C1"]]], "B": [[["E"]]]})
    stock = check_against(design, build_stock_flowsheet(design, feeds))
    assert leaving(stock, "V") == pytest.approx(350 - 273.15, abs=0.01)


@pytest.mark.parametrize(
    ("feeds", "message"),
    [
        (lambda: water_feed(flow_mol=50), r"W is at .* after .* kW in the design, but at .*check its flow"),
        (lambda: water_feed(enth_mol=3000), "W is at 333.15 K at its supply in the design, but at 312"),
        (lambda: water_feed(pressure=4e5), "W is at .* after .* kW in the design"),
        (lambda: water_feed(temperature=300), "needs flow_mol, enth_mol, pressure"),
        (lambda: water_feed(pressure=-1), "pressure of W is -1, outside"),
        (lambda: water_feed(pressure="high"), "pressure of W cannot be high"),
        (lambda: {"w": None}, "did you mean 'W'"),
        (lambda: {"W": btx()}, "must be a solved Heater, or a property package and"),
        (lambda: [btx()], "must be a mapping"),
    ],
)
def test_a_feed_that_does_not_match_is_refused_and_nothing_is_left(feeds, message):
    model = flowsheet()
    with pytest.raises(InputError, match=message):
        build_stock_flowsheet(boiler_design(), feeds(), into=model.fs)
    assert not hasattr(model.fs, "stock")


def test_a_package_serves_again_after_a_refusal_and_after_its_model_is_gone():
    design, feeds = boiler_design(), water_feed()
    package, state = feeds["W"]
    with pytest.raises(InputError):
        build_stock_flowsheet(design, {"W": (package, state | {"flow_mol": 1})})
    gc.collect()
    check_against(design, build_stock_flowsheet(design, feeds))


def test_a_host_that_boils_under_a_falling_pressure_ends_as_the_host_does():
    model = flowsheet()
    heater = add_water_heater(model.fs, "unit", 1e6, 10000, 30000, drop=1e5)
    row, duty = as_stream("W", heater)
    design = hand_design([row], {"H1": ("oil", "W", duty)}, {"W": [[["H1"]]]})
    rating = build_stock_flowsheet(design, {"W": heater}, rate_utilities=True)
    boiling = PropsSI("T", "P", 9e5, "Q", 0, "Water") - 273.15
    assert solve(rating) and leaving(rating.fs.stock, "W") == pytest.approx(boiling, abs=0.01)


def test_other_bad_input():
    model, design = flowsheet(), boiler_design()
    cooler = add_water_heater(model.fs, "cooler", 5e5, 9000, 5000)
    with pytest.raises(InputError, match="fs.cooler does not heat its stream"):
        build_stock_flowsheet(design, {"W": cooler})
    with pytest.raises(InputError, match="steady-state FlowsheetBlock"):
        build_stock_flowsheet(design, into=model)
    with pytest.raises(InputError, match="not installed"):
        build_stock_flowsheet(design, nlp_solver="no such solver")
    build_stock_flowsheet(design, into=model.fs)
    with pytest.raises(InputError, match="already has stock"):
        build_stock_flowsheet(design, into=model.fs)
    assert model.fs.stock.exchangers
