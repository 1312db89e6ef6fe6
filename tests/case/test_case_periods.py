import pickle
import tomllib

import pytest
import tomli_w
from case_files import REMOVE, edited

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.errors import InputError


def duties(case):
    return {stream.name: stream.duty for stream in case.streams}


def with_periods(document, **changes):
    return document | {"periods": [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.5, **changes}]}


def test_a_period_is_an_ordinary_case(example):
    case = load_case(example("periods"))
    assert [(name, share) for name, share, _ in case.year] == [
        ("winter", 0.45),
        ("summer", 0.55),
        ("outage", 0),
    ]
    winter, summer = case.in_period("winter"), case.in_period("summer")
    assert duties(winter)["Feed"] == 16 * 150
    assert duties(summer) == pytest.approx({"Effluent": 1248, "Product": 840, "Feed": 1728})
    assert (winter.utilities[0].price, summer.utilities[0].price, summer.utilities[1].t_supply) == (
        320,
        260,
        25,
    )
    assert summer.year == (("", 1.0, summer),)
    assert load_case(summer.model_dump()) == summer
    with pytest.raises(InputError, match="did you mean 'winter'"):
        case.in_period("wintr")


@pytest.mark.parametrize(("heat", "duty"), [({"cp": 16}, 16 * 150), ({"duty": 2160}, 2160)])
def test_a_stream_keeps_what_it_was_stated_by_through_every_copy(example, heat, duty):
    document = edited(example("periods"), {"streams.2.cp": REMOVE})
    document["streams"][2] |= heat
    case = load_case(document)
    stored = tomllib.loads(tomli_w.dumps(case.model_dump(mode="json", exclude_none=True)))
    for copy in (case, load_case(case), load_case(stored), pickle.loads(pickle.dumps(case))):
        assert copy == case
        assert duties(copy.in_period("winter"))["Feed"] == duty


def test_loads_multiply_curves_and_fluids(example):
    case = load_case(with_periods(example("curves"), load=0.5, streams={"Solvent": {"load": "150 %"}}))
    (vapour, _, solvent, _), half = case.streams, case.in_period("b").streams
    assert half[0].curve == tuple((t, heat / 2) for t, heat in vapour.curve)
    assert (half[2].flow, half[2].duty) == pytest.approx((0.75 * solvent.flow, 0.75 * solvent.duty))


def test_a_stopped_stream_takes_its_units_and_rules_with_it(example):
    changes = {
        "existing.routes.Feed": [{"split": [["E-101"], ["E-103"]]}],
        "existing.units.1.duty": 500,
        "network.forbidden_matches": [["Product", "Recycle"], ["Effluent", "Feed"]],
    }
    case = load_case(with_periods(edited(example("retrofit"), changes), streams={"Product": {"load": 0}}))
    stopped = case.in_period("b")
    assert [unit.name for unit in stopped.existing.units] == ["E-102", "E-103", "E-104", "E-105"]
    assert stopped.existing.routes["Feed"] == ("E-103",)
    assert stopped.forbidden_pairs == {("Effluent", "Feed")}
    assert not any(unit.is_measured for unit in stopped.existing.units)
    assert load_case(stopped.model_dump()) == stopped


@pytest.mark.parametrize("power", [{"power": {"buy_price": 0.2}}, {"steam": {"power": {"buy_price": 0.2}}}])
def test_the_power_balance_answers_to_either_place(example, power):
    period = load_case(with_periods(example("site"), **power)).in_period("b")
    assert (period.grid.buy_price, period.grid.demand, period.steam.power.buy_price) == (0.2, 2500, 0.2)


def test_a_copy_has_periods_of_its_own(example):
    case = load_case(example("periods"))
    assert case.model_copy(update={"min_approach": 3}).in_period("summer").min_approach == 3
    assert case.in_period("summer").min_approach == 10


def test_a_year_can_be_put_back(example):
    case = load_case(example("periods"))
    year = [override(own, "streams.Effluent.t_supply", 170 + n) for n, (_, _, own) in enumerate(case.year)]
    assert [own for _, _, own in load_case(case.with_year(year).model_dump()).year] == year


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"share": 0.4}, "^periods: the shares add up to 0.9"),
        ({"name": "a"}, "^periods: duplicate name 'a'"),
        ({"load": -1}, "^periods.b.load: must be 0, or"),
        (
            {"streams": {"Fed": {"load": 0}}},
            "^periods.b.streams: nothing is named 'Fed'; did you mean 'Feed'",
        ),
        ({"streams": {"Feed": {"lod": 0}}}, "^periods.b.streams.Feed.lod: unknown key; did you mean 'load'"),
        ({"streams": {"Feed": {"load": "half"}}}, "^periods.b.streams.Feed.load: must be a number"),
        ({"streams": {"Feed": {"cp": -1}}}, "^periods.b.streams.Feed.cp: must be above 0"),
        ({"streams": {"Feed": {"t_supply": 200}}}, "^periods.b.streams.Feed: its kind is cold"),
        ({"streams": {"Feed": {"zone": "N"}}}, "^periods.b.streams.Feed.zone: cannot change with the period"),
        ({"streams": {"Feed": 3}}, "^periods.b.streams.Feed: must be a table"),
        ({"network": {"max_units": 9}}, "^periods.b.network: cannot change with the period"),
        ({"carbon": {"price": 9}}, "^periods.b.carbon: cannot change with the period"),
        ({"steam": {"operating_hours": 9}}, "^periods.b.steam.operating_hours: cannot change"),
        (
            {"steam": {"levels": {"LP": {"pressure": 5}}}},
            "^periods.b.steam.levels.LP.pressure: cannot change",
        ),
        ({"steam": {"levels": [{"name": "LP"}]}}, "^periods.b.steam.levels: the list cannot change"),
        ({"steam": {"boiler": {"flow_cost": 5}}}, "^periods.b.steam.boiler.flow_cost: cannot change"),
        ({"steam": {"condenser": {"cooling_price": 5}}}, "^periods.b.steam.condenser: the case has none"),
        ({"power": {"buy_price": 0.01}}, "^periods.b.power.buy_price: .* at least the price at which"),
        ({"power": {"buy_price": "0.2 €/kWh"}}, "^periods.b.power.buy_price: .* is in EUR"),
    ],
)
def test_a_fault_names_its_period(example, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(with_periods(example("site"), **changes))


def test_the_least_duty_holds_for_the_greatest(example):
    document = example("periods") | {"network": {"min_duty": 650}}
    with pytest.raises(InputError, match="min_duty: Building has 600 kW"):
        load_case(document)
    case = load_case(edited(document, {"periods.0.load": 1.1}))
    assert duties(load_case(case.in_period("outage")))["Building"] < case.network.min_duty


def test_the_limit_on_periods(example):
    def year(count):
        return example("periods") | {"periods": [{"name": n, "share": 1 / count} for n in range(count)]}

    assert len(load_case(year(500)).year) == 500
    with pytest.raises(InputError, match="periods: there are 501, and the limit is 500"):
        load_case(year(501))
