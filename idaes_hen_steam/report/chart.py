from idaes_hen_steam.report.drawing.chart import HEIGHT, WIDTH, Chart  # noqa: F401
