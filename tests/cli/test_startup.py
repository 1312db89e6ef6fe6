import subprocess
import sys

import pytest

pytestmark = pytest.mark.component

PROGRAM = """
import inspect, sys
from idaes_hen_steam.cli.startup import defer_statistics
defer_statistics()
import scipy.sparse, pyomo.common.dependencies
inspect.getmodule(compile("", "nowhere", "exec"))
print("scipy.stats._stats_py" in sys.modules)
from scipy.stats import norm
import scipy.stats.mstats
print(norm.cdf(0), scipy.stats.mstats.gmean([2, 8]).round(6))
"""


def test_statistics_load_only_when_used_and_then_work():
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True)
    assert printed.split() == ["False", "0.5", "4.0"]
