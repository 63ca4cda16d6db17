"""The benchmark of the interfaces skips visibly, and judges its targets."""

from benchmarks.interfaces.__main__ import main, targets_met
from benchmarks.interfaces.comparisons import LOOP, Comparison
from benchmarks.interfaces.measuring import Cost


def test_a_target_is_met_by_the_mean_the_worst_and_the_seconds():
    comparison = Comparison("a", "A", LOOP.job, LOOP, [], ratio=1 / 5, worst=1 / 1.5, seconds=2)
    expected = {"5x faster": True, "worst 1.5x faster": False, "2 s": True}
    assert targets_met(comparison, 1.9, [0.04, 0.9]) == expected
    assert list(targets_met(comparison, 2.1, [0.1, 0.6]).values()) == [False, True, False]


def test_rows_are_measured_or_skipped_visibly(monkeypatch, capsys):
    monkeypatch.delenv("CVI_TUNE_DATA", raising=False)
    monkeypatch.setattr("benchmarks.interfaces.__main__.measure", lambda *_: Cost(3.0, 2e8))
    monkeypatch.setattr("sys.argv", ["interfaces", "--only", "real", "flags"])
    main()
    printed = capsys.readouterr().out
    assert "SKIPPED Search, real, 150 to 1,000 rows: set CVI_TUNE_DATA" in printed
    assert "| Sparse flags, 600 x 5,000 | 3 | 200 | A tenth as wide | the same | 1.00 |" in printed
    assert "met     Sparse flags, 600 x 5,000. Target: 5 s." in printed
