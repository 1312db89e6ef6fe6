from datetime import time, timedelta

import pytest
from case_files import REMOVE, edited
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idaes_hen_steam.case import load_case
from idaes_hen_steam.cli.init import init
from idaes_hen_steam.errors import InputError

HEADER = ["Stream", "Ts", "Tt", "CP"]
WINTER = [["A", 200, 100, 10], ["B", 20, 120, 8]]
SUMMER = [["A", 180, 100, 5], ["B", 40, 120, 8]]
DUTIES = [{"A": 1000, "B": 800}, {"A": 400, "B": 640}]


def seasons(columns, winter, summer):
    rows = [[*row, winter] for row in WINTER] + [[*row, summer] for row in SUMMER]
    return "\n".join(",".join(map(str, row)) for row in [[*HEADER, columns], *rows]) + "\n"


def duties(year):
    return [{stream.name: stream.duty for stream in own.streams} for _, _, own in year]


@pytest.mark.parametrize(
    ("content", "share"),
    [
        (seasons("OC", 1, 2), 0.5),
        (seasons("Period", "W", "S").replace("8,S", "8,s."), 0.5),
        (seasons("When", "Winter", "Summer"), 0.5),
        (seasons("Period,Share", "W,0.25", "S,0.75"), 0.25),
        (seasons("Season,Share (%)", "W,25", "S,75"), 0.25),
        (seasons("Case,Hours per year", 'W,"2,000"', 'S,"6,000"'), 0.25),
        (seasons("Period", "W", "S") + "\nPeriod,Hours\nW,2000\nS,6000", 0.25),
        ("Period,Stream,Ts,Tt,CP\nW,A,200,100,10\n,B,20,120,8\nS,A,180,100,5\n,B,40,120,8", 0.5),
        ("Stream,Period,Ts,Tt,CP\nA,W,200,100,10\n,S,180,100,5\nB,W,20,120,8\n,S,40,120,8", 0.5),
        ({"W": [HEADER, *WINTER], "S": [HEADER, *SUMMER]}, 0.5),
        ({"W": [["Hours", 2000], HEADER, *WINTER], "S": [["Hours", 6000], HEADER, *SUMMER]}, 0.25),
        (
            {
                "W": [HEADER, *WINTER],
                "S": [HEADER, *SUMMER],
                "Periods": [["Name", "Share"], ["W", 0.25], ["S", 0.75]],
            },
            0.25,
        ),
    ],
)
def test_periods_in_a_column_or_on_sheets(read, content, share):
    table = read(content)
    assert duties(table.year) == DUTIES
    assert [period.share for period in table.year] == [share, 1 - share]
    assert any("equally long" in note for note in table.notes) == (share == 0.5)


def test_a_blank_under_a_period_means_all_year(read):
    table = read("Stream,Ts,Tt,Q,Season\nA,9,8,1,Winter\nB,9,8,2,\nC,9,8,3,Summer")
    assert duties(table.year) == [{"A": 1, "B": 2}, {"B": 2, "C": 3}]


def test_a_row_may_hold_in_several_periods_or_in_none(read):
    text = "Stream,Ts,Tt,Q,Period\nA,90,80,1,\nB,90,80,2,1\nB,90,80,0,2\n"
    text += 'C,90,80,3,"1, 3"\nD,90,80,4,3\nE,9,8,5,all'
    assert duties(read(text).year) == [
        {"A": 1, "B": 2, "C": 3, "E": 5},
        {"A": 1, "E": 5},
        {"A": 1, "C": 3, "D": 4, "E": 5},
    ]


@pytest.mark.parametrize(
    ("columns", "first", "second"),
    [
        ("Hours per day,Start,End", "12,6,18", "8,16,0"),
        ("Start time,End time", "06:00,6 pm", "16:00,24:00"),
        ("t start (h),Duration (h)", "6,12", "16,8"),
        ("h/d,From,To", "12,6:00,18:00", "8,16:00,0:00"),
    ],
)
def test_start_and_end_times_cut_the_day(read, columns, first, second):
    table = read(f"Stream,Ts,Tt,CP,{columns}\nA,200,100,10,{first}\nB,20,120,8,{second}")
    assert [(name, share * 24) for name, share, _ in table.year] == [
        ("00:00-06:00", 6),
        ("06:00-16:00", 10),
        ("16:00-18:00", 2),
        ("18:00-24:00", 6),
    ]
    assert duties(table.year) == [{}, {"A": 1000}, DUTIES[0], {"B": 800}]
    assert table.cycle_hours == 24


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (seasons("Line", "X", "Y"), "come again for each value of 'Line'; head it 'Period'"),
        ("Stream,Ts,Tt,CP,Season\nA,9,8,1,\nB,8,9,1,Winter", r"row 3 \(B\): it runs in one period only"),
        (seasons("Period,Hours", "W,6.125", "S,8"), "'6.125' may be 6.125 or 6125"),
        (seasons("Zone,Line", "N,X", "N,Y"), "come again for each value of 'Line'"),
        (seasons("Period,Share", "W,0.25", "S,0.5"), "shares add up to 0.75"),
        (seasons("Period,Share", "W,0.25", "S,"), "period 'S' has none"),
        (seasons("Period,Hours", "W,20", "S,60") + "C,9,8,1,S,30", r"row 6 \(C\): its time differs"),
        (seasons("Period,dT cont", "W,5", "S,7"), "period 'S': the approach of A cannot change"),
        (seasons("Period", "W", "S") + "A,20,90,1,X", r"row 6 \(A\): it is hot in row 2 \(A\)"),
        ("Stream,Ts,Tt,CP,Hours a day\nA,9,8,1,24\nB,8,9,1,6", "add the columns 'Start time' and 'End time'"),
        ("Stream,Ts,Tt,CP,Hours,Start time,End time\nA,9,8,1,5,6,18", "runs for 12 h, and not for 5"),
        (
            "Stream,Ts,Tt,CP,Start time,End time\nA,9,8,1,6,18\nB,8,9,1,6,",
            "needs both a start time and an end",
        ),
        ({"Plant": [HEADER, *WINTER], "Plant (2)": [HEADER, *SUMMER]}, "choose one"),
    ],
)
def test_periods_that_are_unclear_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_case_may_add_to_the_tables_periods(write, paper):
    path = write(seasons("Period", "W", "S") + "\nUtility,Ts,Tt,Price,Period\nCW,10,20,5,W\nCW,20,30,9,S")
    periods = [{"name": "S", "share": 0.9, "streams": {"A": {"duty": 70}}}, {"name": "W", "share": 0.1}]
    case = load_case(edited(paper, {"utilities": REMOVE, "periods": periods}), streams=path)
    assert duties(case.year) == [DUTIES[0], {"A": 70, "B": 640}]
    assert [(share, own.utilities[0].price) for _, share, own in case.year] == [(0.1, 5), (0.9, 9)]
    with pytest.raises(InputError, match="has no period named 'Spring'"):
        load_case(paper | {"periods": [{"name": "Spring", "share": 1}]}, streams=path)


def test_a_workbooks_times_of_day_and_a_batchs_minutes(read):
    day = read({"S": [[*HEADER, "Start", "End"], [*WINTER[0], time(6, 30), timedelta(days=1)], WINTER[1]]})
    assert [period.name for period in day.year] == ["00:00-06:30", "06:30-24:00"]
    batch = read("Stream,Ts,Tt,CP,Start time (min),End time (min)\nA,200,100,10,0,30\nB,20,120,8,30,120")
    assert ([period.share for period in batch.year], batch.cycle_hours) == ([0.25, 0.75], 2)


# No row, a line or two segments; by cp or by duty.
FORMS = st.tuples(st.integers(0, 2), st.booleans(), st.integers(100, 300), st.integers(1, 9))


@settings(derandomize=True, max_examples=25, deadline=None, suppress_health_check=list(HealthCheck))
@given(year=st.lists(st.tuples(FORMS, FORMS), min_size=2, max_size=3))
def test_a_case_from_a_table_has_each_periods_streams(write, tmp_path_factory, year):
    lines, expected = ["Period,Stream,Ts,Tt,CP,Q"], []
    for number, forms in enumerate(year):
        lines.append(f"P {number},Feed,20,90,1,")
        expected.append({"Feed": 70})
        for name, (rows, by_cp, start, cp) in zip(("A.1", "B"), forms, strict=True):
            heat = f"{cp}," if by_cp else f",{cp * 30}"
            lines += [f"P {number},{name},{start - 30 * n},{start - 30 * n - 30},{heat}" for n in range(rows)]
            expected[-1] |= {name: rows * cp * 30} if rows else {}
    folder = tmp_path_factory.mktemp("case")
    init(folder, table=write("\n".join(lines)))
    assert duties(load_case(folder / "case.toml").year) == expected
