"""The words that head a stream table's columns and name its kinds of row.

Patterns match the whole of a label after `squash`: lower case, with no accents, spaces or punctuation.
"""

import re
from typing import Literal

from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.case.tables.headings import Vocabulary, squash

Role = Literal[
    "name", "kind", "is_utility", "t_supply", "t_target", "cp", "duty", "flow", "specific_heat", "h", "price"
]

_T = "(?:t|temp|temperature|temperatur|stemperatur|temperatura)"
_SUPPLY = "(?:supply|sup|in|inlet|source|start|starting|initial|from|ein|eintritt|entree|entrada|inicial)"
_TARGET = "(?:target|tar|targ|tgt|out|outlet|exit|end|final|desired|to|aus|austritt|ziel|sortie|salida|saida)"
_RATE = "(?:flow|flowrate|rate)"
_MCP = f"(?:(?:m|f|w|mdot|mx)cp|cp{_RATE}|fc|mc)"
_CAPACITY_RATE = (
    f"(?:(?:heat|thermal)?cap(?:acity)?{_RATE}|(?:flow|flowing)heatcapacity|warmekapazitatsstrom)"
)
DUTY = (
    "(?:q|qdot|dh|deltah|(?:heat|thermal|total)?(?:duty|load)|heat|heatflow|heatflowrate|heatrate"
    "|enthalpy(?:change|flow)|warmestrom|(?:warme)?leistung|puissance|cargatermica)"
)
_FILM = (
    "(?:htc|alpha|hfilm|(?:film|heattransfer|filmheattransfer)(?:coefficient|coeff|coef)"
    "|warmeubergangskoeffizient)"
)


def _temperature(end: str, initials: str) -> str:
    phrase = f"(?:{_T}(?:de|d)?{end}|{end}{_T}|t[{initials}])"
    # A bare "To" is more often a destination than T out, so it has a humbler line of its own.
    return f"(?!to$)(?:stream)?{phrase}{{1,2}}"


# Each label's possible roles, of which its unit chooses. An earlier line wins a role from a later one.
_LABELS: tuple[tuple[str, tuple[Role, ...]], ...] = (
    ("(?:process|hot|cold)?(?:stream)?names?|nom|nombre|nome|bezeichnung", ("name",)),
    ("(?:process|hot|cold)?streams?|strom|stoffstrom|flux|courant|corriente|corrente", ("name",)),
    ("(?:stream)?(?:id|tag|label)|utilityname", ("name",)),
    ("(?:stream)?(?:description|service)", ("name",)),
    ("(?:stream)?(?:no|nr|number)|index", ("name",)),
    (
        "(?:stream)?(?:type|kind|class|category|condition|designation)|hot(?:or)?cold|hc|typ|art|tipo",
        ("kind",),
    ),
    ("(?:is)?utility|utilities", ("is_utility",)),
    (_temperature(_SUPPLY, "si1"), ("t_supply",)),
    (_temperature(_TARGET, "tof2"), ("t_target",)),
    ("supply|inlet|in|start|initial", ("t_supply",)),
    ("target|outlet|out|end|final", ("t_target",)),
    ("source|from", ("t_supply",)),
    ("to", ("t_target",)),
    (f"(?:heatcapacity)?{_MCP}|{_CAPACITY_RATE}(?:{_MCP}|cp)?|cp{_CAPACITY_RATE}", ("cp",)),
    ("cp|heatcapacity(?:cp)?", ("cp", "specific_heat")),
    (
        "(?:specific|spec|sp|mass|molar)heat(?:capacity)?(?:cp|c)?|spezifischewarme(?:kapazitat)?",
        ("specific_heat",),
    ),
    (f"{DUTY}{{1,2}}", ("duty",)),
    ("enthalpy|power", ("duty",)),
    (f"(?:mass|molar|mole)?{_RATE}(?:m|mdot)?|massflow|mdot|massenstrom|debit|caudal", ("flow",)),
    ("m|f|w|mass", ("flow", "cp")),
    ("c", ("specific_heat", "cp")),
    (f"h?{_FILM}(?:h|htc)?", ("h",)),
    ("h", ("h", "duty")),
    ("(?:utility|unit)?(?:price|cost)|preis|kosten|prix|precio", ("price",)),
)
STREAMS = Vocabulary(_LABELS, ("name", "kind", "is_utility"), {})
read_heading = STREAMS.read

_HOT = "h|hot|warm|heiss|chaud|chaude|caliente|quente|source|heatsource|condensing|condenser"
_COLD = "c|cold|kalt|froid|froide|frio|fria|sink|heatsink|boiling|evaporating|reboiler"
_KIND = re.compile(
    f"(?P<before>utility)?(?:process)?(?:(?P<hot>{_HOT})|(?P<cold>{_COLD}))?(?:process)?"
    "(?P<after>u|ut|util|utility|utilities)?(?:streams?)?(?:data)?"
)
TOTALS = re.compile("(?:sub|grand|hot|cold)?(?:totals?|sum|summe|gesamt|somme|suma)(?:hot|cold)?(?:streams)?")
YES = {"yes", "y", "true", "x", "1", "ja"}
NO = {"no", "n", "false", "0", "nein", ""}


def read_kind(text: str) -> tuple[Kind | None, bool] | None:
    """Whether `text` says hot or cold, and whether it says utility. None if it is no such word."""
    word = squash(text)
    if not word or not (found := _KIND.fullmatch(word)):
        return None
    kind: Kind | None = "hot" if found["hot"] else "cold" if found["cold"] else None
    return kind, bool(found["before"] or found["after"])
