"""Time `hen-steam targets` on workbooks of 10,000 rows, from the start of the process to its end.

    python benchmarks/reading.py

Exits 1 if one of them takes longer than the limit, or is not read or refused as it should be.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import openpyxl
from measure import COMMAND

ROWS = 10_000
LIMIT_SECONDS = 5.0
HEADER = ["Zone", "Stream", "Ts (°C)", "Tt (°C)", "Duty (kW)", "ΔT cont (K)", "HTC (kW/m2K)"]


def streams(count, segments=1):
    """Hot and cold by turns, each in `segments` rows that join."""
    chance = random.Random(0)
    for number in range(count):
        step, temperature = (-1) ** number, chance.randint(150, 300)
        for segment in range(segments):
            ends = temperature + step * 5 * segment, temperature + step * 5 * (segment + 1)
            yield [f"Zone {number % 10}", f"Stream {number}", *ends, chance.uniform(10, 900), 5, 0.8]


def workbooks():
    """Each workbook's title, the exit status that it should get, and its sheets."""
    log = [
        ["Hour", *(f"TI-{tag}" for tag in range(19))],
        *([row + tag / 7 for tag in range(20)] for row in range(ROWS)),
    ]
    formulas = ([*row, f"=C{number}-D{number}"] for number, row in enumerate(streams(ROWS), 2))
    yield "10,000 streams", 2, {"Streams": [HEADER, *streams(ROWS)]}
    yield "10,000 streams, with formulas", 2, {"Streams": [[*HEADER, "Check"], *formulas]}
    yield (
        "10,000 rows of text",
        2,
        {"Notes": [[f"Minimum flow checked, shift {n}", "ok"] for n in range(ROWS)]},
    )
    yield "50 streams beside a log of 10,000 rows", 0, {"Log": log, "Streams": [HEADER, *streams(50)]}
    yield "500 streams in 4,500 rows, near the limit", 0, {"Streams": [HEADER, *streams(500, 9)]}


def main():
    failed = False
    print("| Workbook | Result | Wall time, s | CPU time, s |\n|---|---|--:|--:|")
    for title, expected, sheets in workbooks():
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        with tempfile.TemporaryDirectory() as folder:
            book.save(path := Path(folder, "plant.xlsx"))
            start, used = time.perf_counter(), sum(os.times()[2:4])
            status = subprocess.run([*COMMAND, "targets", path], capture_output=True, timeout=120).returncode
            seconds, used = time.perf_counter() - start, sum(os.times()[2:4]) - used
        result = {0: "read", 2: "refused"}.get(status, f"exit {status}")
        print(f"| {title} | {result} | {seconds:.1f} | {used:.1f} |", flush=True)
        failed |= status != expected or seconds > LIMIT_SECONDS
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
