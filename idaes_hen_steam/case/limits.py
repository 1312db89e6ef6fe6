"""The largest input accepted. docs/case-file.md states the same figures."""

MAX_STREAMS = 500
MAX_UTILITIES = 50
MAX_LEVELS = 20
MAX_STAGES = 20
MAX_CURVE_POINTS = 500
MAX_EXISTING_UNITS = 1000
MAX_NAME_LENGTH = 200
MAX_MEGABYTES = 10
MAX_BYTES = MAX_MEGABYTES * 2**20
MAX_UNPACKED_MEGABYTES = 40
MAX_TABLE_ROWS = 5000
MAX_TABLE_COLUMNS = 200
MAX_TABLE_CELLS = 100_000

# Far beyond any plant, and small enough that products of inputs cannot overflow.
MAX_MAGNITUDE = 1e12
MAX_KELVIN = 5000.0

# The range of the steam property package.
MIN_STEAM_BAR = 0.05
MAX_STEAM_BAR = 160.0
MAX_STEAM_CELSIUS = 620.0
