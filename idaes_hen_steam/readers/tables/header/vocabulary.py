"""The words that head a stream table's columns and name its kinds of row.

Patterns match the whole of a label after `squash`: lower case, with no accents, spaces or punctuation.
"""

import re
from typing import Literal, NamedTuple

from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.readers.cells.headings import Vocabulary, squash

Role = Literal[
    "name", "kind", "is_utility", "zone", "soft", "hard", "active", "excluded", "forbidden", "required",
    "t_supply", "t_target", "cp", "duty", "flow", "specific_heat", "latent_heat", "h", "approach",
    "min_approach", "price", "co2", "temperature", "enthalpy_in", "enthalpy_out",
    "fouling", "t_limit", "group", "period", "share", "start", "end",
    # What these mean, and whether they matter, only their cells can tell.
    "place", "difference", "time", "count", "capacity",
]  # fmt: skip

TEMPERATURES: tuple[Role, ...] = ("t_supply", "t_target")
HEAT: tuple[Role, ...] = ("cp", "duty", "flow")
MATCHES: tuple[Role, ...] = ("forbidden", "required")

_T = "(?:t|temp|temperature|temperatur|stemperatur|temperatura)"
_SUPPLY = (
    "(?:supply|sup|in|inlet|input|source|start|starting|begin|init|initial|entry|entering|before|from"
    "|ein|eintritt|anfang|entree|entrada|inicial)"
)
_TARGET = (
    "(?:target|tar|targ|tgt|out|outlet|output|exit|end|fin|final|desired|return|leaving|after|destination|to"
    "|aus|austritt|ziel|ende|sortie|salida|saida)"
)
_SIDE = "(?:(?:hot|cold)(?:stream|side|fluid)?)"
_RATE = "(?:flow|flowrate|rate)"
_MCP = f"(?:(?:m|f|w|mdot|mx)cp|cp{_RATE}|fc|mc)"
_CAPACITY_RATE = (
    f"(?:(?:heat|thermal)?cap(?:acity)?{_RATE}|(?:flow|flowing)heatcapacity|{_RATE}heatcapacity"
    "|warmekapazitatsstrom)"
)
DUTY = (
    "(?:q|qdot|dh|deltah|(?:heat|thermal|total)?(?:duty|load)|heat|(?:heat|energy|h|q)(?:flow|flowrate|rate)"
    "|(?:heat|thermal)power|heat(?:demand|content|transferrate|exchanged)"
    "|enthalpy(?:change|flow|flowrate|difference|load)|warmestrom|(?:warme)?leistung|puissance|cargatermica)"
)
_FILM = (
    "(?:htc|alpha|hfilm|(?:film|heattransfer|filmheattransfer)(?:coefficient|coeff|coef|htc)"
    "|warmeubergangskoeffizient)"
)
_DT = f"(?:(?:delta|d){_T}|{_T}diff(?:erence)?)"
_APPROACH = f"(?:{_T}?approach(?:{_T}|{_DT})?)"
_MIN = "(?:min|minimum|minimal)"
DT_MIN = f"(?:{_DT}{_MIN}|{_MIN}(?:{_DT}|{_APPROACH})|hrat|emat)"
CONTRIBUTION = (
    f"(?:(?:{DT_MIN}|{_DT}|{_APPROACH}|{_T}|tmin)(?:cont|contr|contrib|contribution|shift|beitrag)"
    f"|contribution(?:to)?(?:{DT_MIN}|{_DT})?|{DT_MIN}2|half{DT_MIN}|{_APPROACH})"
)
_OWN = "(?:stream|individual|own|specific)"
_MATCH = "(?:match|matches|matchwith|pairs?|partners?|streams?|with)"
HOURS = (
    "(?:(?:annual|yearly)?(?:operating|operation|running|run)(?:hours|time)|(?:annual)?hours)"
    "(?:(?:per|a)(?:year|annum))?"
)
SHARE = (
    "(?:period|time|annual|year)?(?:share|weight|weighting)|(?:time|period)fraction"
    "|(?:share|fraction)of(?:the)?(?:year|time)"
)


def _temperature(end: str, initials: str) -> str:
    phrase = f"(?:{_T}(?:de|d|{_SIDE})?{end}|{end}{_T}|t[{initials}])"
    # A bare "To" is more often a destination than T out, so it has a humbler line of its own.
    return f"(?!to$)(?:stream|{_SIDE})?{phrase}{{1,2}}{_SIDE}?"


# Each label's possible roles, of which its unit chooses. An earlier line wins a role from a later one.
_LABELS: tuple[tuple[str, tuple[Role, ...]], ...] = (
    ("(?:process|hot|cold)?(?:stream)?names?|nom|nombre|nome|bezeichnung", ("name",)),
    ("(?:process|hot|cold)?streams?|strom|stoffstrom|flux|courant|corriente|corrente", ("name",)),
    ("(?:stream)?(?:id|tag|label|identifier)|utilityname", ("name",)),
    ("(?:stream)?(?:description|service)", ("name",)),
    ("(?:stream)?(?:no|nr|number)|index", ("name",)),
    (
        "(?:stream|utility)?(?:type|kind|class|category|condition|designation)|hot(?:or)?cold|hc"
        "|typ|art|tipo",
        ("kind",),
    ),
    ("(?:is)?utility|utilities", ("is_utility",)),
    ("(?:process|plant|stream)?zones?(?:name|id|no)?|subsystem|zona", ("zone",)),
    ("(?:process|plant|site|area|section|department|building|location|bereich|anlage){1,2}", ("place",)),
    ("(?:is)?soft(?:stream|target|flag)?|soft(?:or)?hard|hard(?:or)?soft|optional", ("soft",)),
    ("(?:is)?hard(?:stream|target)?", ("hard",)),
    ("(?:is)?(?:active|included?|enabled?|selected)|onoff|inuse|inservice|aktiv", ("active",)),
    ("(?:is)?(?:inactive|excluded?|disabled?|ignored?|skip)", ("excluded",)),
    (f"(?:forbidden|prohibited|barred|banned|disallowed){_MATCH}?|(?:no|donot|cannot)match", ("forbidden",)),
    (f"(?:required|compulsory|forced|mandatory|must)(?!stream){_MATCH}", ("required",)),
    (_temperature(_SUPPLY, "si1"), ("t_supply",)),
    (_temperature(_TARGET, "tof2"), ("t_target",)),
    (f"{_SIDE}?(?:supply|inlet|in|initial)|start", ("t_supply",)),
    (f"{_SIDE}?(?:target|outlet|out|final)|end", ("t_target",)),
    ("source|from", ("t_supply",)),
    ("to", ("t_target",)),
    (f"(?:heatcapacity|{_SIDE})?{_MCP}|{_SIDE}?{_CAPACITY_RATE}(?:{_MCP}|cp)?|cp{_CAPACITY_RATE}", ("cp",)),
    (
        f"(?:effective|mean|average|avg|{_SIDE})?(?:cp|heatcapacity(?:cp)?)(?:value|{_SIDE})?",
        ("cp", "specific_heat"),
    ),
    (
        "(?:specific|spec|sp|mass|molar)heat(?:capacity)?(?:cp|c)?|spezifischewarme(?:kapazitat)?",
        ("specific_heat",),
    ),
    (
        "latent(?:heat)?|lambda|(?:deltah|dh|h)(?:vap|fg)"
        "|(?:latent)?(?:heat|enthalpy)of(?:vapori[sz]ation|evaporation|condensation)",
        ("latent_heat",),
    ),
    (f"{_SIDE}?{DUTY}{{1,2}}", ("duty",)),
    ("enthalpy|power|energy", ("duty",)),
    (f"(?:h|enthalpy){_SUPPLY}|{_SUPPLY}(?:h|enthalpy)", ("enthalpy_in", "h")),
    (f"(?:h|enthalpy){_TARGET}|{_TARGET}(?:h|enthalpy)", ("enthalpy_out",)),
    (f"(?:sat|saturation|utility)?{_T}(?:sat|level)?", ("temperature",)),
    (f"{_SIDE}?(?:mass|molar|mole)?{_RATE}(?:m|mdot)?|massflow|mdot|massenstrom|debit|caudal", ("flow",)),
    ("m|f|w|mass", ("flow", "cp")),
    ("c", ("specific_heat", "cp")),
    (f"{_SIDE}?h?{_FILM}(?:h|htc)?|{_SIDE}h|h{_SIDE}", ("h",)),
    ("h", ("h", "duty")),
    (f"(?:{_OWN}|global|overall)?{DT_MIN}{{1,2}}", ("min_approach",)),
    (f"{_OWN}?{CONTRIBUTION}{{1,2}}|{_OWN}{_DT}", ("approach",)),
    (_DT, ("difference",)),
    ("(?:utility|unit|energy|specific)?(?:price|cost|tariff)(?:index)?|preis|kosten|prix|precio", ("price",)),
    ("(?:co2e?|carbon)(?:emissions?)?(?:factor|intensity)?|emissions?(?:factor)?", ("co2",)),
    ("fouling(?:factor|resistance|allowance)?(?:rf)?|rf|dirtfactor|foulingwiderstand", ("fouling",)),
    (f"{_T}lim(?:it)?|limit(?:ing)?{_T}", ("t_limit",)),
    ("(?:stream|hygiene)?group|gruppe|groupe|grupo", ("group",)),
    (
        "(?:(?:operating|operation|op|time|load|design)?(?:period|season|scenario|case|mode|campaign)"
        "|(?:operating|op)(?:point|condition|state))(?:name|no|number|id)?|oc|periode|periodo|betriebsfall|lastfall",
        ("period",),
    ),
    (SHARE, ("share",)),
    ("(?:start|starting|on|begin)(?:time|hour)|time(?:start|from|on)|startsat", ("start",)),
    ("(?:stop|end|ending|finish|off)(?:time|hour)|time(?:stop|end|to|off)|stop|finish|until", ("end",)),
    (
        f"{HOURS}|(?:daily)?(?:operating|operation|running)?(?:hours|hrs|h)(?:per|a)?(?:day|week)|dailyhours"
        "|(?:period)?duration|periodlength|betriebsstunden",
        ("time",),
    ),
    (
        "count|qty|quantity|multiplier|(?:number|no)of(?:units|streams|trains)|(?:scale|load)factor",
        ("count",),
    ),
    ("(?:max|maximum|available)(?:duty|load|heat|capacity|flow|heatflow)|capacity|limit", ("capacity",)),
)

_WORDS: tuple[Role, ...] = (
    *("name", "kind", "is_utility", "zone", "place", "soft", "hard", "active", "excluded"),
    *("group", "period", *MATCHES),
)
STREAMS: Vocabulary[Role] = Vocabulary(
    _LABELS,
    _WORDS,
    spellings={
        "t_supply": (
            "Supply temperature",
            "Inlet temperature",
            "Start temperature",
            "Supply temp",
            "T supply",
        ),
        "t_target": (
            "Target temperature",
            "Outlet temperature",
            "End temperature",
            "Target temp",
            "T target",
        ),
        "cp": ("Heat capacity flow rate", "Heat capacity"),
        "duty": ("Duty", "Heat duty", "Heat load", "Heat flow", "Enthalpy change"),
        "flow": ("Mass flow", "Mass flow rate"),
        "specific_heat": ("Specific heat",),
        "latent_heat": ("Latent heat",),
        "h": ("Film coefficient", "Heat transfer coefficient", "HTC"),
        "approach": ("ΔT cont", "ΔT contribution", "dT cont", "dT contribution", "Approach"),
        "zone": ("Zone", "Process zone", "Subsystem"),
        "fouling": ("Fouling", "Fouling factor"),
        "period": ("Period",),
        "soft": ("Soft", "Soft stream"),
        "active": ("Active", "Include"),
        "price": ("Price", "Utility price", "Utility cost"),
        "forbidden": ("Forbidden matches",),
        "required": ("Required matches", "Compulsory matches"),
    },
)
# Parts of a squashed heading that betray a column's role, though the whole is not known.
HINTS: dict[Role, re.Pattern[str]] = {
    "approach": re.compile("^(?!.*shifted).*(contrib|approach|tmin|[da]tcont)|^(delta|d)t(?!ype|.*l[mno])"),
    "soft": re.compile("soft(?!w|en)"),
    "zone": re.compile("(?<!o)zone"),
    "forbidden": re.compile("forbid|prohibit|barred|notallowed|restrict"),
    "latent_heat": re.compile("latent"),
    "fouling": re.compile("^foul"),
}
# Over a column of yes and no, these parts of a heading tell that it switches rows off, or on.
LEAVES_OUT = re.compile(
    "exclu|ignor|skip|omit|disabl|inactiv|deactiv|unused|leaveout|outofs|^(not|dont|donot)"
)
TAKES_IN = re.compile(
    "^(is|in)?(use|run|on$)|used$|activ|aktiv|includ|integrat|consider|enabl|select|scope|analys|model|calculat"
    "|pinch$|inservice|inoperation|online|berucksichtig|verwend"
)
# What the cells of a column of periods may say, under any heading.
PERIOD_NAMES = re.compile(
    r"(summer|winter|spring|autumn|fall|sommer|day|night|weekday|weekend|(off)?peak|base|nominal|normal|turndown"
    r"|(full|part|half|high|low|min|max)load|[se]or|(period|case|oc|scenario|mode|season|shift)\w{1,2})"
)
# An exchanger has one. A stream has none.
AREA = re.compile("(installed|existing|surface|heattransfer)?area(m2|ft2|sqft|sqm)")
REMARKS = re.compile("notes?|remarks?|comments?")
# In the title or the first cell of what is no part of the streams.
ASIDES = re.compile(
    r"(?i)\b(costs?|prices?|economics?|exponent|interest|lifetime|annuali[sz]\w+|results?|targets|pinch"
    r"|minimum|equipment|exchangers?|parameters|assumptions|settings|matches|forbidden|hours|kosten)\b"
)
TOTALS = re.compile("(?:sub|grand|hot|cold)?(?:totals?|sum|summe|gesamt|somme|suma)(?:hot|cold)?(?:streams)?")

_HOT = "h|hot|warm|heiss|chaud|chaude|caliente|quente|source|heatsource|condensing|condenser"
_COLD = "c|cold|kalt|froid|froide|frio|fria|sink|heatsink|boiling|evaporating|reboiler"
_UTILITY = "utility|utilities|util|external|ext"
_KIND = re.compile(
    f"(?P<soft>soft)?(?P<before>{_UTILITY}|u(?=[hc]))?(?:process)?"
    f"(?:(?P<both>both|hot(?:and)?cold)|(?P<hot>{_HOT})|(?P<cold>{_COLD})|(?P<service>heating|cooling))?"
    f"(?:process)?(?P<after>u|ut|{_UTILITY})?(?P<soft_after>soft)?(?:streams?)?(?:data|table|list)?"
)
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "x", "1", "ja", "wahr", "oui", "vrai", "si", "on", "✓", "✔"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "non", "faux", "off"), False),
}
# Words that say the same under any heading: the key that they set, and its value.
STATES: dict[str, tuple[Role, bool]] = {
    "soft": ("soft", True),
    "hard": ("soft", False),
    **dict.fromkeys(("active", "enabled", "included", "on"), ("active", True)),
    **dict.fromkeys(("inactive", "disabled", "excluded", "off"), ("active", False)),
}


class Marks(NamedTuple):
    """What a type, a title or a sheet's name says of its rows."""

    kind: Kind | None = None
    is_utility: bool = False
    heats_and_cools: bool = False
    soft: bool = False


_MEDIUM = re.compile(
    r"(?:(?P<hot>(?:v?[hml]p|high|medium|low)?(?:pressure)?steam|v?[hml]ps|hotoil|thermaloil|furnace|firedheater)"
    r"|(?:cooling|chilled|tower)water|ch?w|refrigerant|refrigeration)\d*"
)


def medium_named(name: str) -> Kind | None:
    """The kind of utility that a name such as "HP steam" or "CW" suggests."""
    found = _MEDIUM.fullmatch(squash(name[:80]))
    return found and ("hot" if found["hot"] else "cold")


def side_in(label: str) -> Kind | None:
    """Of a heading such as "Hot supply temp"."""
    found = re.search("hot|cold", squash(label))
    return found and ("hot" if found[0] == "hot" else "cold")


def read_marks(text: str) -> Marks | None:
    """None if `text` is no such word."""
    word = squash(text[:80])
    if not word or not (found := _KIND.fullmatch(word)):
        return None
    is_utility = bool(found["before"] or found["after"])
    # A stream marked "cooling" may be cooled or may cool. A utility can only do the latter.
    if found["service"] and not is_utility:
        return None
    is_hot, is_cold = found["hot"] or found["service"] == "heating", found["cold"] or found["service"]
    kind: Kind | None = "hot" if is_hot else "cold" if is_cold else None
    return Marks(kind, is_utility, bool(found["both"]), bool(found["soft"] or found["soft_after"]))


def read_answer(text: str) -> bool | None:
    """Yes or no; None for any other word."""
    return _ANSWERS.get(squash(text) or text)
