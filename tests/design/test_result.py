import json

import pytest
from design.worked_designs import as_record, steam_example, stored_case

from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError

CASE, DOCUMENT = steam_example()
TEXT = json.dumps(DOCUMENT)


def design_with(alternatives=0, **changes):
    return Design(
        CASE,
        as_record(DOCUMENT | changes),
        [as_record(DOCUMENT | {"stages": n + 2}) for n in range(alternatives)],
    )


def load(tmp_path, content):
    (tmp_path / "d.json").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Design.load(CASE, tmp_path / "d.json")


def test_tables():
    design = design_with(lower_bound=0.75 * DOCUMENT["total_annual_cost"])
    assert design.units.loc["E3", ["hot", "duty", "hot_out"]].tolist() == ["H2", 1200, 162]
    assert design.steam_levels["duty"].to_dict() == {"MPS": 3400, "LPS": 0}
    assert design.costs["utilities"] == 20 * 2300
    assert design.added_units.empty and "annual_cost" in design.added_units
    assert design.gap == pytest.approx(0.25)


def test_gap_of_a_design_that_earns_money_or_has_no_bound():
    assert design_with(total_annual_cost=-100, lower_bound=-150).gap == 0.5
    assert design_with().gap is None


def test_repr():
    design = design_with(1, total_annual_cost=1e6, lower_bound=9e5)
    assert repr(design) == "<Design 'phase change': 1,000,000 $/y, 6 exchangers, gap 10.0%, 1 alternative>"


def test_round_trip_keeps_alternatives_and_unknown_keys(tmp_path):
    design = design_with(2, remark={"by": "Zoë"})
    loaded = Design.load(CASE, design.save(tmp_path / "new" / "folder"))
    assert loaded.record == design.record and loaded.record.remark == {"by": "Zoë"}
    assert [other.record.stages for other in loaded.alternatives] == [2, 3]
    assert loaded.audit() == []


def test_saving_again_removes_only_its_own_alternatives(tmp_path):
    (tmp_path / "alternative-2.json").write_text("mine")
    design_with(3).save(tmp_path)
    design_with(1).save(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "alternative-1.json",
        "alternative-2.json",
        "design.json",
    ]
    assert (tmp_path / "alternative-2.json").read_text() == "mine"
    assert len(Design.load(CASE, tmp_path).alternatives) == 1


def test_a_listing_of_other_files_is_not_followed(tmp_path):
    (tmp_path / "notes.json").write_text("mine")
    (tmp_path / "design.json").write_text(json.dumps(DOCUMENT | {"alternatives": ["notes.json"]}))
    assert Design.load(CASE, tmp_path).alternatives == ()
    design_with().save(tmp_path)
    assert (tmp_path / "notes.json").read_text() == "mine"


def test_design_opens_without_its_alternatives(tmp_path):
    path = design_with(2).save(tmp_path)
    (tmp_path / "alternative-1.json").unlink()
    assert [other.record.stages for other in Design.load(CASE, path).alternatives] == [3]


def test_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot store the design"):
        design_with().save(tmp_path / "file")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_design_with_only_the_required_keys_opens(tmp_path, encoding):
    assert load(tmp_path, TEXT.encode(encoding)).audit() == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps({"format": 4, "new": "layout"}), "format 4 is newer"),
        (json.dumps(DOCUMENT | {"format": "one"}), "format should be from 1 to 3"),
        (TEXT[:-20], "cannot be read as JSON"),
        ("", "cannot be read as JSON"),
        ("[" * 100_000, "cannot be read as JSON"),
        ("[]", "one JSON object"),
        ("{}", "stages is missing"),
        (TEXT.replace("4200", "NaN"), r"units\[0\].duty is NaN or infinite"),
        (TEXT.replace("4200", "1e999"), r"units\[0\].duty is NaN or infinite"),
        (TEXT.replace("4200", '"much"'), r"units\[0\].duty: "),
        (TEXT.replace('"stages": 1', '"stages": 1, "stages": 2'), "'stages' is given twice"),
        (TEXT.replace("E1", "É1").encode("cp1252"), "not UTF-8"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, content)


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="Cannot read .*design.json"):
        Design.load(stored_case("edge/only_hot"), tmp_path)
