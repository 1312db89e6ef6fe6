from idaes_hen_steam.report.drawing.shapes import *  # noqa: F403
