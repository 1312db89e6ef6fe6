"""Takes the place of `synthesize` in a point's process. The stream's `cp` chooses what it does."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import AuditError
from idaes_hen_steam.studies import running

EXITS, KILLED, RAISES, FAILS_AUDIT, HANGS, INTERRUPTED, SPREADS = range(101, 108)


def design(*arguments):
    running._synthesize = _one_cooler
    return running._design(*arguments)


def _one_cooler(case, **settings):
    (stream,) = case.streams
    _misbehave(round(stream.cp))
    hot_end, cold_end = stream.t_supply - 35, stream.t_target - 25
    area = stream.duty * math.log(hot_end / cold_end) / (hot_end - cold_end)
    unit = {"name": "K", "hot": stream.name, "cold": "CW", "position": 2, "duty": stream.duty, "area": area}
    unit |= {"hot_in": stream.t_supply, "hot_out": stream.t_target, "cold_in": 25, "cold_out": 35}
    costs = {"exchangers": 1000, "utilities": case.utilities[0].price * stream.duty}
    units = [unit | {"hot_fraction": 1, "cold_fraction": 1}]
    record = DesignRecord(
        stages=1, total_annual_cost=sum(costs.values()), costs=costs, units=units, **settings
    )
    return Design(case, record)


def _misbehave(cp):
    if cp == EXITS:
        print("out of luck", flush=True)
        os._exit(7)
    if cp == KILLED:
        os.kill(os.getpid(), signal.SIGTERM)
    if cp == RAISES:
        raise ZeroDivisionError("a slip")
    if cp == FAILS_AUDIT:
        raise AuditError("a cross")
    if cp == SPREADS:
        helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        tempfile.mkdtemp()
        Path("starting").write_text(f"{os.getpid()} {helper.pid}")
        Path("starting").rename("started")
    if cp in (HANGS, SPREADS):
        time.sleep(600)
    if cp == INTERRUPTED:
        signal.raise_signal(signal.SIGINT)
