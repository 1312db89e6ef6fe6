"""A plant has no mode: what it is does not depend on which of its keys were typed."""

import random

import pytest
from small_cases import with_steam

from idaes_hen_steam import load_case, synthesize


def with_defaults(written, whole, is_typed):
    """`written`, with some of the keys that only `whole` has."""
    if isinstance(written, list) and written and isinstance(written[0], dict):
        return [with_defaults(row, full, is_typed) for row, full in zip(written, whole, strict=True)]
    if not isinstance(written, dict):
        return written
    typed = {key: value for key, value in whole.items() if key not in written and is_typed()}
    return typed | {key: with_defaults(value, whole.get(key), is_typed) for key, value in written.items()}


@pytest.fixture(scope="module")
def plain():
    case = with_steam("free_pressure")
    case["streams"], case["steam"]["levels"] = case["streams"][1:], case["steam"]["levels"][1:2]
    return case, synthesize(case, workers=1).record


@pytest.mark.integration
@pytest.mark.parametrize(("seed", "share"), [(0, 1.0), (1, 0.5)])
def test_typing_defaults_changes_neither_the_cost_nor_the_bound(plain, seed, share):
    case, design = plain
    whole, chance = load_case(case).model_dump(mode="json", exclude_none=True), random.Random(seed)
    whole["steam"]["makeup_temperature"] = 20
    typed = with_defaults(case, whole, lambda: chance.random() < share)
    found = synthesize(typed, workers=1).record
    assert typed != case and design.lower_bound is not None
    assert found.total_annual_cost == pytest.approx(design.total_annual_cost, rel=1e-7)
    assert found.lower_bound == pytest.approx(design.lower_bound, rel=1e-7)
