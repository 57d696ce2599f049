import pytest

import levyx as lx

BOOK = dict(list(lx.sample_quotes().items())[:4])
DAYS = {
    str(d): lx.Quotes([1, 5], [0.002, 0.01 + d / 1e4], name="A", date=f"2024-01-0{d}")
    for d in (3, 1, 2)
}


def test_a_checkpoint_is_reused_only_for_the_same_inputs(calls, tmp_path):
    path = tmp_path / "run"
    first = lx.calibrate_all(lx.BrownianMotion, BOOK, 0.04, checkpoint=path)
    path.write_bytes(path.read_bytes()[:-40])
    again = lx.calibrate_all(lx.BrownianMotion, BOOK, 0.04, checkpoint=path)
    assert len(calls) == 5
    assert again.to_frame().equals(first.to_frame())
    lx.calibrate_all(lx.BrownianMotion, BOOK, 0.05, checkpoint=path)
    assert len(calls) == 9
    path.write_text("my notes")
    with pytest.raises(ValueError, match="not a levyx checkpoint"):
        lx.calibrate_all(lx.BrownianMotion, BOOK, 0.04, checkpoint=path)
    assert path.read_text() == "my notes"


def test_a_history_resumes_from_its_last_saved_day(calls, tmp_path):
    path = tmp_path / "run"
    first = lx.calibrate_all(lx.BrownianMotion, DAYS, 0.04, checkpoint=path)
    path.write_bytes(path.read_bytes()[:-40])
    again = lx.calibrate_all(lx.BrownianMotion, DAYS, 0.04, checkpoint=path)
    assert [start.name for _, start in calls[3:]] == ["2"]
    assert again.to_frame().equals(first.to_frame())
