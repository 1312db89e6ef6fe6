"""How each kind of steam equipment is named and drawn. A kind that is not listed gets a plain grey box."""

from typing import NamedTuple

from idaes_hen_steam.design.plant_record import EquipmentState, Kind
from idaes_hen_steam.report.drawing.shapes import (
    COLD,
    COLD_TINT,
    HOT_TINT,
    MACHINE_TINT,
    MUTED,
    NEUTRAL_TINT,
    STEAM,
    STEAM_TINT,
)

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_RED, _BLUE, _PURPLE, _GREEN = "#d55e00", "#0072b2", "#cc79a7", "#009e73"
_ORANGE, _YELLOW, _SKY = "#e69f00", "#f0e442", "#56b4e9"


class Symbol(NamedTuple):
    tint: str = NEUTRAL_TINT  # of its box in the plant's drawing
    bar: str = MUTED  # of its part of the steam balance
    pipe: str = STEAM
    # What it is called, where its own name only repeats its level's. Such a piece is not one to build.
    title: str | None = None
    is_listed: bool = True  # in the table of equipment, and not only in the balance


# In the order of the drawing, from left to right: the machines, then the water, then the users.
SYMBOLS: dict[Kind, Symbol] = {
    "boiler": Symbol(HOT_TINT, _RED),
    "gas_turbine": Symbol(HOT_TINT, _RED),
    "turbine": Symbol(bar=_BLUE),
    "condenser": Symbol(COLD_TINT, _SKY),
    "compressor": Symbol(bar=_PURPLE),
    "heat_pump": Symbol(MACHINE_TINT, _PURPLE, is_listed=False),
    "added": Symbol(),
    "desuperheater": Symbol(COLD_TINT),
    "valve": Symbol(title="Let-down"),
    "generators": Symbol(STEAM_TINT, _GREEN, title="Generators", is_listed=False),
    "flash": Symbol(COLD_TINT, _GREEN, title="Flash"),
    "spray": Symbol(COLD_TINT, _SKY, COLD, "Spray", is_listed=False),
    "drain": Symbol(COLD_TINT, _SKY, COLD, "Drain", is_listed=False),
    "return": Symbol(COLD_TINT, _SKY, COLD, "Condensate return"),
    "deaerator": Symbol(COLD_TINT, _SKY),
    "heaters": Symbol(STEAM_TINT, _ORANGE, title="Heaters", is_listed=False),
    "users": Symbol(STEAM_TINT, _YELLOW, title="Other users", is_listed=False),
    "export": Symbol(STEAM_TINT, _YELLOW, title="Export"),
}


def symbol_of(piece: EquipmentState) -> Symbol:
    return SYMBOLS.get(piece.kind, Symbol())


def drawing_order(piece: EquipmentState) -> int:
    return list(SYMBOLS).index(piece.kind if piece.kind in SYMBOLS else "added")


def is_machine(piece: EquipmentState) -> bool:
    """Whether it is worth naming even when it does not run."""
    return symbol_of(piece).is_listed and not symbol_of(piece).title


def noun_of(piece: EquipmentState) -> str:
    return piece.kind.replace("_", " ")


def title_of(piece: EquipmentState) -> str:
    if piece.origin != "added" and piece.name == piece.kind:
        return piece.name.capitalize()
    return (symbol_of(piece).title or piece.name) if piece.origin == "case" else piece.name
