"""Names that their callers are leaving."""

from idaes_hen_steam.unit_models.network.sides import ISOTHERMAL_SPAN as ISOTHERMAL_SPAN


def set_shape(network, name, points):
    network.stream_sides[name].reshape(points)


def best_lines(network, name):
    return network.stream_sides[name].best_lines()
