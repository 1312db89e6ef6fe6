"""Offer the steam plant an electric boiler, and let the synthesis decide whether to build it.

The boiler is a stock IDAES Heater with two more equations and its own costing. It is offered to the
low-pressure header of the paper's scenario 4, at the paper's power price and at a very low one.
Its efficiency and prices are illustrative.
"""

import tomllib
from pathlib import Path

from idaes.core import UnitModelCostingBlock, declare_process_block_class
from idaes.models.unit_models.heater import HeaterData
from pyomo.environ import Constraint, NonNegativeReals, Var, units

from idaes_hen_steam import Design, build_flowsheet, synthesize

CASE = Path(__file__).parent / "cases" / "scenario4.toml"
POWER_PRICES = (0.076, 0.01)  # $/kWh, bought or sold


@declare_process_block_class("ElectricBoiler")
class ElectricBoilerData(HeaterData):
    """Boils its feed to saturated steam. No equation divides by the flow, which may be zero."""

    def build(self) -> None:
        super().build()
        steam = self.control_volume.properties_out[0]
        self.power = Var(initialize=0, bounds=(0, 50_000), units=units.kW, doc="Electricity used")
        self.saturated_outlet = Constraint(expr=steam.enth_mol == steam.enth_mol_sat_phase["Vap"])
        self.heating = Constraint(expr=0.99 * self.power == units.convert(self.heat_duty[0], units.kW))

    def _get_performance_contents(self, time_point: float = 0) -> dict:
        return {"vars": {"Power": self.power}}


def cost_electric_boiler(block, power_price: float, operating_hours: float) -> None:
    """An IDAES costing method: it sets the block's capital and operating costs."""
    usd, power = units.USD_2020, block.unit_model.power
    block.capital_cost = Var(initialize=0, domain=NonNegativeReals, units=usd)
    block.capital_cost_constraint = Constraint(
        expr=block.capital_cost == 200_000 * usd + 100 * usd / units.kW * power
    )
    block.variable_operating_cost = Var(initialize=0, domain=NonNegativeReals, units=usd / units.year)
    block.variable_operating_cost_constraint = Constraint(
        expr=block.variable_operating_cost
        == power_price * operating_hours * usd / units.year / units.kW * power
    )


def extended_flowsheet(case: dict, level: str):
    """The case's flowsheet, with an electric boiler on offer to one level."""
    m = build_flowsheet(case)
    plant, steam = m.fs.steam_plant, case["steam"]
    # The decorator made the class ElectricBoiler from ElectricBoilerData.
    plant.electric_boiler = ElectricBoiler(property_package=m.fs.steam_properties)  # noqa: F821
    plant.electric_boiler.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing,
        costing_method=cost_electric_boiler,
        costing_method_arguments={
            "power_price": steam["turbine"]["power_price"],
            "operating_hours": steam["operating_hours"],
        },
    )
    plant.add_option(plant.electric_boiler, level)
    return m


def design_at(power_price: float, case_file: Path) -> Design:
    case = tomllib.loads(case_file.read_text(encoding="utf-8"))
    case["steam"]["turbine"]["power_price"] = power_price
    return synthesize(extended_flowsheet(case, "LPS"))


def main(case_file: Path = CASE) -> None:
    for power_price in POWER_PRICES:
        design = design_at(power_price, case_file)
        (boiler,) = design.record.added_units
        verdict = "chosen" if boiler.built else "rejected"
        print(f"At {power_price} $/kWh the electric boiler is {verdict}: {design.total_annual_cost:,.0f} $/y")
        print(
            design.added_units.to_string(),
            design.steam_levels[["pressure", "duty", "extraction_flow"]].to_string(),
            sep="\n\n",
            end="\n\n",
            flush=True,
        )


if __name__ == "__main__":
    main()
