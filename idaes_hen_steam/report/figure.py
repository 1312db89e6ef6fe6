from idaes_hen_steam.report.drawing.figure import Figure  # noqa: F401
