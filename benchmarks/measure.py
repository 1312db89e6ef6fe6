"""Runs one command that designs a case, and reads its time, memory and result. POSIX only."""

import json
import os
import re
import subprocess
import sys
import time
from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import median

# Without -P, a clone's source would hide the installed package, whose search is the one compiled.
PYTHON = [sys.executable, "-P"]
COMMAND = [*PYTHON, "-m", "idaes_hen_steam"]
PROGRESS_LINE = re.compile(r"\s*(?P<time>[\d.]+) s  (?P<stage>[^:]+)")
VERDICT = re.compile(r"Finished with (?P<whose>.+) structure, (?P<change>\S+)%")


@dataclass
class Trial:
    """One run. `stages` has the seconds spent under the first word of each line of progress."""

    suite: str
    case: str
    seed: int
    status: int
    seconds: float
    megabytes: float
    cost: float | None = None
    bound: float | None = None
    units: int = 0
    moves: int = 0
    stages: dict[str, float] = field(default_factory=dict)
    # Whether GDPopt changed the search's structure, and by what share it changed the search's cost.
    restructured: bool | None = None
    cost_change: float | None = None
    # What importing IDAES and CoolProp took just before, and a second `synthesize` in one process.
    import_seconds: float | None = None
    second_call_seconds: float | None = None

    def store(self, path: Path) -> None:
        with path.open("a", encoding="utf-8") as file:
            print(json.dumps(asdict(self)), file=file)


def load_trials(path: Path) -> list[Trial]:
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [Trial(**json.loads(line)) for line in lines]


def measure(suite: str, case: str, seed: int, command: list[str], out: Path, **environment: str) -> Trial:
    """`command` writes `out/design.json` or prints JSON, and its progress as `hen-steam solve` does."""
    started, printed, stored = time.monotonic(), out / "printed", out / "design.json"
    with (
        printed.open("w") as output,
        subprocess.Popen(
            command, stdout=output, stderr=subprocess.PIPE, text=True, env=os.environ | environment
        ) as process,
    ):
        assert process.stderr is not None
        lines = [found for line in process.stderr if (found := PROGRESS_LINE.match(line))]
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    trial = Trial(suite, case, seed, process.returncode, time.monotonic() - started, kilobytes / 1024)
    if not trial.status:
        result = json.loads((stored if stored.exists() else printed).read_text(encoding="utf-8"))
        trial.cost, trial.bound = result.get("total_annual_cost"), result.get("lower_bound")
        trial.units = len(result.get("units", ()))
        _read_progress(trial, lines)
    return trial


def import_seconds() -> float:
    """The yardstick for this machine's speed: the median of three."""
    times = []
    for _ in range(3):
        started = time.monotonic()
        subprocess.run([*PYTHON, "-c", "import idaes.core, CoolProp.CoolProp"], check=True)
        times.append(time.monotonic() - started)
    return median(times)


def second_call_seconds(case: Path, seed: int) -> float:
    program = (
        "import sys, time; from idaes_hen_steam import synthesize; "
        "case, seed = sys.argv[1], int(sys.argv[2]); "
        "synthesize(case, seed=seed); started = time.monotonic(); synthesize(case, seed=seed); "
        "print(time.monotonic() - started)"
    )
    return float(subprocess.check_output([*PYTHON, "-c", program, case, str(seed)]).split()[-1])


def _read_progress(trial: Trial, lines: list[re.Match[str]]) -> None:
    stages: Counter[str] = Counter()
    stage, since = "Loading", 0.0
    for line in lines:
        now = float(line["time"])
        stages[stage] += now - since
        stage, since = line["stage"].split()[0], now
        if stage == "Searched":
            trial.moves += int(re.sub(r"\D", "", line["stage"]))
        if verdict := VERDICT.match(line["stage"]):
            trial.restructured, trial.cost_change = (
                verdict["whose"] == "its own",
                float(verdict["change"]) / 100,
            )
    stages[stage] += trial.seconds - since
    trial.stages = {name: round(seconds, 2) for name, seconds in stages.items()}
