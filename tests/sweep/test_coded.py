# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import math
import shutil
from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import sweep
from gnuradio.thz.core.error_rate import Tally
from gnuradio.thz.sweep.coded import Coded, CodedCount, CodedTally
from gnuradio.thz.sweep.information import SCALES, InformationTally, losses_of
from gnuradio.thz.sweep.links import BuiltIn, Lowres
from scipy import integrate, stats

from support import ROOT, assert_rate

HALF = "wifi-648-1/2"
STORED = ROOT / "tests/data/v2/sweep"


@pytest.fixture(autouse=True)
def _no_picture(monkeypatch):
    """Rendering takes longer than these sweeps do."""
    monkeypatch.setattr(sweep.store.plots, "save", lambda *_: None)


def run(link, parameters, out=None, **settings):
    return sweep.run(sweep.Spec(link, parameters, **settings), out, workers=0, progress=False)


def one_batch(link, trials, **parameters):
    return run(link, parameters, max_trials=trials, batch_trials=trials).points[0]


def bpsk(random, count, mean):
    """Bits and their true LLRs in AWGN, which have a variance of twice their mean."""
    sent = random.integers(0, 2, count, np.uint8)
    return sent, random.normal(mean * (2.0 * sent - 1), math.sqrt(2 * mean)).astype(np.float32)


def bpsk_information(mean, scale=1):
    density = stats.norm(mean, math.sqrt(2 * mean)).pdf
    loss = integrate.quad(lambda x: density(x) * np.logaddexp(0, -scale * x), -40, 40, points=[0])
    return 1 - loss[0] / math.log(2)


def information_of(batches):
    tally, frames = InformationTally(), Tally()
    for sent, llrs in batches:
        tally.add(losses_of(sent, llrs), 1)
        frames.add(0, 1)
    return tally.result(frames)


@pytest.mark.parametrize("wrong_by", [1, 8, 1 / 8, 2**0.125])
def test_wrongly_scaled_soft_bits_lose_information_and_show_their_scale(wrong_by):
    random = np.random.default_rng(0)
    batches = [bpsk(random, 20_000, 2) for _ in range(16)]
    found = information_of((sent, wrong_by * llrs) for sent, llrs in batches)
    assert found.value == pytest.approx(bpsk_information(2, wrong_by), abs=found.high - found.low)
    # A bit's loss has a deviation of 0.81, and the scales' steps cost up to 0.002.
    assert found.rescaled == pytest.approx(bpsk_information(2), abs=4 * 0.81 / 565 + 0.002)
    assert found.scale * wrong_by == pytest.approx(1, rel=0.1)


def test_soft_bits_that_are_sure_and_know_nothing_have_no_information():
    sent, guesses = np.random.default_rng(0).integers(0, 2, (2, 10_000), np.uint8)
    found = information_of([(sent, 100 * guesses.astype(np.float32) - 50)])
    assert found.value < -30
    assert (found.rescaled, found.low, found.high) == (0, None, None)


def test_intervals_cover_95_times_in_100_when_frames_fail_together():
    """Each batch has its own FER, 0.1 on average, and a wrong frame loses 40 bits in 1,000."""
    random, repeats, covered = np.random.default_rng(0), 400, []
    for _ in range(repeats):
        tally = CodedTally()
        while tally.batches < 16 or tally.frames.errors < 100:
            failed = int(random.binomial(50, random.beta(2, 18)))
            errors = int(random.geometric(1 / 40, failed).sum())
            losses = [random.normal(0.4, 0.05)] * len(SCALES)
            tally.add_coded(CodedCount(errors, 50_000, failed, 50, losses))
        found = tally.count(), tally.frames.count(), tally.information.result(tally.frames)
        covered.append(
            [f.low <= x <= f.high for f, x in zip(found, (0.004, 0.1, 0.6), strict=True)]
        )
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=4 * math.sqrt(0.0475 / repeats))


@dataclass(frozen=True)
class Erasing(BuiltIn):
    """Loses the first third of every 648 bits, which without an interleaver are all data."""

    def soft_bits(self, seed, count):
        sent, llrs = bpsk(np.random.default_rng(seed), count, 25)
        return sent, np.where(np.arange(count) % 648 < 216, 0, llrs)


def test_the_interleaver_spreads_a_burst():
    count = Coded(Erasing(), HALF)(seed=1, trials=20 * 324)
    assert (count.frames, count.frame_errors) == (20, 0)
    assert count.losses[SCALES.index(1)] == pytest.approx(1 / 3, abs=0.002)


@pytest.mark.filterwarnings("ignore:LDPC decoding has failed")
def test_the_frame_error_rate_is_that_of_the_blocks_in_a_row():
    levels, snr_db, frames = [1, 3], -9.3, 500
    random = np.random.default_rng(0)
    data, order = random.integers(0, 2, (frames, 324), np.uint8), random.permutation(648)
    words = thz.ldpc_encoder(HALF).process(data.ravel()).reshape(frames, 648)[:, order]
    symbols = thz.lowres.constellation(levels)[words.reshape(-1, 4) @ [8, 4, 2, 1]]
    llrs = thz.chain(
        thz.array_channel(64, thz.lowres.noise_power(levels, snr_db), seed=0),
        thz.quantizer(1, 2, 64),
        thz.multinomial_detector(levels, 1, 2, 64, snr_db),
    ).process_all(symbols)[1]
    decoded = thz.ldpc_decoder(HALF).process(
        llrs.reshape(frames, 648)[:, np.argsort(order)].ravel()
    )
    expected = np.any(decoded.reshape(frames, 324) != data, axis=1).mean()
    assert 0.1 < expected < 0.9

    found = one_batch("lowres", frames * 324, snr_db=snr_db, code=HALF).frames
    assert_rate(found.rate, frames / 2, expected)  # Half, since both are estimates.


@pytest.mark.parametrize(
    ("link", "parameters"),
    [
        ("onebit", {"ebn0_db": 8, "training_len": 1024}),
        ("onebit", {"ebn0_db": 7, "phase_method": "none", "detector": "ml"}),
        ("lowres", {"snr_db": -4}),
        ("lowres", {"snr_db": 0, "order": 64, "pilot_len": 128}),
        ("lowres", {"snr_db": 0, "order": 64, "pilot_len": 128, "estimate_only": True}),
        ("im", {"ebn0_db": 7}),
        ("im", {"ebn0_db": 7, "method": "known_channel_bound"}),
        ("im", {"ebn0_db": 8, "method": "selective", "taps": [[1, "0.3j"]]}),
        ("phycom", {"snr_db": 15}),
        ("phycom", {"snr_db": 15, "method": "clairvoyant_bound"}),
    ],
    ids=str,
)
def test_every_link_decodes_where_its_own_bits_have_errors(link, parameters):
    point = one_batch(link, 16 * 324, code=HALF, **parameters)
    assert (point.frames.errors, point.frames.trials, point.count.trials) == (0, 16, 16 * 324)
    assert 0.6 < point.information.value < 0.99


@pytest.mark.parametrize(
    ("link", "name", "others"),
    [
        ("im", "ebn0_db", {}),
        ("onebit", "ebn0_db", {"phase_method": "none", "detector": "ml"}),
        ("lowres", "snr_db", {}),
    ],
)
def test_eb_counts_the_code_rate_and_the_snr_does_not(link, name, others):
    uncoded = 2 if name == "ebn0_db" else -8
    coded = uncoded + (10 * math.log10(2) if name == "ebn0_db" else 0)
    first = one_batch(link, 38_880, code="none", **{name: uncoded}, **others)
    second = one_batch(link, 19_440, code=HALF, **{name: coded}, **others)
    # Each has a deviation of about 0.005, and 3 dB would be 0.15 or more.
    assert first.information.value == pytest.approx(second.information.value, abs=0.03)


def test_plain_thresholds_fail_at_high_snr_and_staggered_ones_do_not():
    settings = {"snr_db": 25, "order": 64, "pilot_len": 256, "estimate_only": True, "code": HALF}
    plain, staggered = (
        one_batch("lowres", 3240, thresholds=each, **settings) for each in ("plain", "staggered")
    )
    assert (plain.frames.errors, staggered.frames.errors) == (10, 0)
    # Only the sign's bit of each three is left, and a little of the innermost level.
    assert 0.3 < plain.information.value < 0.4


def test_an_estimate_from_pilots_gives_nearly_the_exact_rate():
    errors, trials = Lowres(0, pilot_len=512, estimate_only=True)(seed=0, trials=30_000)
    assert_rate(errors / trials, trials, thz.lowres.symbol_error_rate([1, 3], 1, 2, 64, 0))


def test_a_point_ends_by_its_frame_errors_or_with_whole_frames():
    parameters = {"snr_db": [-15, 10], "branches": 16, "order": 4, "code": HALF}
    lost, clean = run(
        "lowres", parameters, min_errors=50, max_trials=20_000, batch_trials=700
    ).points
    assert (lost.frames.errors, lost.frames.trials) == (50, 50)
    assert (clean.frames.trials, clean.count.trials) == (62, 62 * 324)
    # No bit error in 62 frames says no more than no frame error does.
    assert clean.count.high == clean.frames.high > 3 / 62


def test_the_command_takes_codes_and_every_output_has_their_figures(write_spec, command, tmp_path):
    spec = write_spec(
        'link = "lowres"\nmax_trials = 4000\n[parameters]\nsnr_db = [-12, -4]', "a.toml"
    )
    arguments = "sweep", spec, "--out", tmp_path / "out", "--code", "none", "--code", HALF
    status, printed, _ = command(*arguments, "--workers", 0, "--json")
    points = json.loads(printed)["points"]
    assert (status, [point["frame_rate"] for point in points]) == (0, [1, 1, 1, 0])
    with (tmp_path / "out/results.csv").open(newline="") as file:
        assert list(csv.DictReader(file)) == [{k: str(v) for k, v in p.items()} for p in points]
    results = sweep.load(tmp_path / "out")
    assert results.rows() == points
    frames, bits, information = results.plot().axes
    assert frames.containers[0].lines[0].get_ydata().tolist() == [1, 1]
    for axes, column in ((bits, "rate"), (information, "information")):
        drawn = axes.containers[0].lines[0].get_ydata().tolist()
        assert drawn == [point[column] for point in points[::2]]
    assert f"{points[0]['information']:.3f}" in command(*arguments)[1]


@pytest.mark.parametrize(
    ("link", "parameters", "message"),
    [
        ("im", {"ebn0_db": 3, "code": "wifi-1944-12"}, "did you mean 'wifi-1944-1/2'"),
        ("im", {"ebn0_db": 3, "code": 3}, "code must be one of"),
        ("im", {"ebn0_db": 3, "cod": HALF}, "did you mean 'code'"),
        ("lowres", {"snr_db": 3, "code": HALF, "order": 36}, "got one of 36"),
        ("phycom", {"snr_db": 3, "code": HALF, "constellation": [[1, -1, "1j"]]}, "got one of 3"),
        (
            "lowres",
            {"snr_db": 3, "code": HALF, "pilot_len": 512, "thresholds": "plain"},
            "needs estimate_only",
        ),
        ("lowres", {"snr_db": 3, "estimate_only": True}, "pilot_len must be"),
    ],
)
def test_a_mistake_is_named_before_any_work(link, parameters, message):
    with pytest.raises(ValueError, match=message):
        run(link, parameters)


def test_a_users_link_keeps_its_own_parameter_named_code(tmp_path):
    def link(seed, trials, code, frames):
        return 0, trials

    rows = run(link, {"code": "mine", "frames": 3}, tmp_path, max_trials=16).rows()
    assert list(rows[0]) == ["code", "frames", "errors", "trials", "rate", "low", "high"]
    assert json.loads((tmp_path / "sweep.json").read_text())["version"] == 1


def test_a_stored_sweep_of_version_2_opens_and_resumes(tmp_path):
    stored = sweep.load(STORED)
    with (STORED / "results.csv").open(newline="") as file:
        (row,) = csv.DictReader(file)
    assert stored.unfinished == 1
    assert row.pop("code") == HALF
    assert {k: stored.rows()[0][k] for k in row} == pytest.approx({k: float(row[k]) for k in row})
    shutil.copytree(STORED, tmp_path / "out")
    resumed = sweep.run(STORED / "spec.toml", tmp_path / "out", workers=0, progress=False)
    assert (resumed.points[0], resumed.unfinished) == (stored.points[0], 0)


def test_resuming_changes_no_figure(tmp_path, monkeypatch):
    spec = sweep.Spec("lowres", {"snr_db": -9.3, "code": HALF}, max_trials=6480, batch_trials=324)
    whole = sweep.run(spec, workers=0, progress=False)
    batches, call = iter(range(7)), Coded.__call__
    with monkeypatch.context() as patch:
        patch.setattr(Coded, "__call__", lambda *a, **k: (next(batches), call(*a, **k))[1])
        with pytest.raises(sweep.LinkError):
            sweep.run(spec, tmp_path, workers=0, progress=False)
    assert json.loads((tmp_path / "sweep.json").read_text())["tallies"][0]["batches"] == 7
    assert sweep.run(spec, tmp_path, workers=0, progress=False) == whole


@pytest.mark.parametrize(
    "damage",
    [
        lambda state: state.update(version=1),
        lambda state: state["spec"]["parameters"].pop("code"),
        lambda state: state["tallies"][0].pop("frames"),
        lambda state: state["tallies"][0]["frames"].update(batches=1),
        lambda state: state["tallies"][0]["information"].update(losses=[1.0]),
        lambda state: state["tallies"][0]["information"].update(loss_squared=math.nan),
    ],
)
def test_a_damaged_coded_sweep_is_refused(tmp_path, damage):
    state = json.loads((STORED / "sweep.json").read_text())
    damage(state)
    (tmp_path / "sweep.json").write_text(json.dumps(state))
    with pytest.raises(ValueError, match="cannot read the sweep"):
        sweep.load(tmp_path)
