# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import tracemalloc
from functools import partial

import numpy as np
import pytest
from gnuradio.thz import sweep

from support.coin import coin, labelled


def run(link, parameters, out=None, **settings):
    return sweep.run(sweep.Spec(link, parameters, **settings), out, workers=0, progress=False)


@pytest.mark.parametrize(
    ("burst", "min_errors", "batch"), [(1, 30, 1000), (1, 500, 20_000), (50, 3000, 100_000)]
)
def test_intervals_cover_a_known_rate_95_times_in_100(burst, min_errors, batch):
    def link(seed, trials, repeat):
        return coin(seed, trials, 0.001, burst)

    repeats = 1000
    points = run(link, {"repeat": range(repeats)}, min_errors=min_errors, batch_trials=batch).points
    covered = np.mean([point.count.low <= 0.001 <= point.count.high for point in points])
    assert abs(covered - 0.95) < 4 * np.sqrt(0.95 * 0.05 / repeats)


def test_a_point_has_the_same_counts_in_any_grid_but_not_with_another_seed():
    alone = run(coin, {"chance": 0.01, "burst": 2}).points[0]
    assert run(coin, {"burst": [1, 2], "chance": [0.1, 0.01]}).points[3] == alone
    assert run(coin, {"chance": 0.01, "burst": 2}, seed=1).points[0] != alone


def test_max_trials_is_met_exactly():
    assert (
        run(coin, {"chance": 0}, max_trials=12_345, batch_trials=100).points[0].count.trials
        == 12_345
    )


def test_memory_does_not_grow_with_max_trials():
    def peak(batches):
        tracemalloc.start()
        run(lambda seed, trials: (0, trials), {}, max_trials=batches, batch_trials=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping even one number for each batch would take 8 bytes of it.
    assert peak(250_000) < peak(50_000) + 4 * 200_000


def test_the_folder_has_the_table_the_plot_the_spec_and_the_versions(write_spec, command, tmp_path):
    spec = write_spec(
        'link = "coin.py:coin"\nmax_trials = 1e5\n[parameters]\nchance = [0.1, 0]', "a.toml"
    )
    status, printed, _ = command("sweep", spec, "--out", tmp_path / "out", "--workers", 0, "--json")
    with (tmp_path / "out/results.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert status == 0
    assert len(rows) == len(json.loads(printed)["points"]) == 2
    assert list(rows[0])[-5:] == ["errors", "trials", "rate", "low", "high"]
    assert (tmp_path / "out/results.png").read_bytes().startswith(b"\x89PNG")
    assert sweep.Spec.load(tmp_path / "out/spec.toml").points() == sweep.Spec.load(spec).points()
    assert {"gr-thz", "numpy"} < json.loads((tmp_path / "out/versions.json").read_text())[0].keys()


def test_a_point_with_no_errors_is_drawn_as_an_upper_bound():
    results = run(labelled, {"label": "a", "x": [1, 0]}, max_trials=1600)
    axes = results.plot().axes[0]
    assert results.points[1].count.high == pytest.approx(3.84 / 1600, rel=0.01)
    assert axes.containers[-1].lines[0].get_xydata().tolist() == [[0, results.points[1].count.high]]


def test_text_stays_text(tmp_path):
    labels = ["=1+1", 'a,"b"\nc', "$\\nope$", "_hidden"]
    run(labelled, {"label": labels, "x": [1, 2]}, tmp_path, max_trials=100)
    with (tmp_path / "results.csv").open(newline="") as file:
        assert [row[0] for row in csv.reader(file)][1::2] == ["'=1+1", *labels[1:]]
    assert sweep.Spec.load(tmp_path / "spec.toml").parameters["label"] == labels


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raise", "ZeroDivisionError: the link's own words"),
        ("too many", "no more errors than trials"),
        ("text", "got 'ab'"),
    ],
)
def test_a_failing_link_reports_its_error_and_keeps_the_rest(
    write_spec, command, tmp_path, fault, message
):
    spec = write_spec(f'link = "coin.py:faulty"\n[parameters]\nfault = ["{fault}", "none"]')
    status, _, errors = command("sweep", spec, "--out", tmp_path / "out", "--workers", 0)
    assert (status, errors.count("\n")) == (1, 1)
    assert message in errors
    assert "Traceback" in (tmp_path / "out/failure.txt").read_text()
    assert [row["fault"] for row in sweep.load(tmp_path / "out").rows()] == ["none"]


def test_a_folder_is_kept_from_another_spec_and_from_a_changed_link(write_spec, command, tmp_path):
    def attempt(seed, *options):
        spec = write_spec(f'link = "coin.py:coin"\nseed = {seed}')
        return command("sweep", spec, "--out", tmp_path / "out", "--workers", 0, *options)

    assert attempt(1)[0] == 0
    table = (tmp_path / "out/results.csv").read_text()
    assert "differs in seed" in attempt(2)[2]
    with (tmp_path / "coin.py").open("a") as file:
        file.write("# changed\n")
    assert "--link-changed" in attempt(1)[2]
    assert attempt(1, "--link-changed")[0] == 0
    assert (tmp_path / "out/results.csv").read_text() == table


@pytest.mark.parametrize("name", ["results.csv", "failure.txt"])
def test_a_strangers_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match="not this sweep's"):
        run(coin, {}, tmp_path)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "needs a newer gr-thz"),
        ({"tallies": []}, "cannot read"),
        ({"tallies": [{"errors": 5}]}, "fit each other"),
        ({"spec": 3}, "cannot read"),
    ],
)
def test_a_stored_sweep_that_is_newer_or_damaged_is_refused(tmp_path, change, message):
    run(coin, {}, tmp_path)
    path = tmp_path / "sweep.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        sweep.load(tmp_path)


def test_a_folder_is_kept_from_a_function_with_other_values_bound(tmp_path):
    def closure(chance):
        return lambda seed, trials: coin(seed, trials, chance)

    for name, make in {"a": closure, "b": lambda chance: partial(coin, chance=chance)}.items():
        assert run(make(0.1), {}, tmp_path / name) == run(make(0.1), {}, tmp_path / name)
        with pytest.raises(ValueError, match="the link has changed"):
            run(make(0.4), {}, tmp_path / name)


def test_a_curve_with_no_errors_at_all_is_drawn():
    assert run(coin, {"chance": 0, "burst": [1, 2]}, max_trials=160).plot().axes[0].containers
