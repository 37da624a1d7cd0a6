import warnings
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import thz

from support import gaussian, random_indices, wrapped
from support.flowgraph import Bench

BITS = random_indices(400_000, 2)
WALK = thz.oscillators.RandomWalk(2, 1000 * 20)
DEFAULT = thz.onebit.Frame()


def send(frame=DEFAULT, ebn0_db=8, bits=BITS, seed=0, **options):
    channel = thz.onebit.channel(ebn0_db, frame.waveform, seed=seed, **options)
    return channel.process(thz.onebit_transmitter(frame).process(bits))


def error_rate(receiver, x, bits=BITS):
    return np.mean(receiver.process(x)[: len(bits)] != bits)


def test_the_frame_has_the_papers_layout_and_bit_order():
    frame = thz.onebit.Frame(
        phase_len=8, training_len=256, data_len=2, tracking_len=4, data_fields=2
    )
    known = frame.known_symbols()
    head = [*known.phase, *known.training]
    symbols = [*head, 0b01, 0b10, *known.tracking, 0b11, 0b00, *head, 0b10, 0b00]
    samples = thz.onebit_transmitter(frame).process([0, 1, 1, 0, 1, 1, 0, 0, 1])
    np.testing.assert_array_equal(samples, frame.waveform.modulate(symbols))


@pytest.mark.parametrize("symbols", [200_000, 200_001])
def test_the_default_spends_under_8_percent_on_overhead_and_padding(symbols):
    assert (
        len(thz.onebit_transmitter().process(np.zeros(2 * symbols, np.uint8))) / 20 < 1.08 * symbols
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_default_link_at_8_db_with_a_walking_phase(seed):
    x = send(seed=seed, phase=seed, oscillator=WALK)
    assert error_rate(thz.onebit_receiver(), x) <= 5.5e-3


def test_it_is_the_tracking_that_follows_the_phase():
    def rate(frame):
        x = send(frame)
        return error_rate(thz.onebit_receiver(frame), x * np.exp(1j * np.linspace(0, 2, len(x))))

    assert rate(DEFAULT) < 5.5e-3 < 0.1 < rate(replace(DEFAULT, tracking_len=0))


@pytest.mark.parametrize("ebn0_db", [20, 40, 100])
def test_there_is_no_error_floor_when_the_phase_walks_far(ebn0_db):
    x = send(ebn0_db=ebn0_db, phase=0.7, oscillator=thz.oscillators.RandomWalk(5, 20_000))
    assert error_rate(thz.onebit_receiver(), x) == 0


@pytest.mark.parametrize("phase", [0.2, 3.0])
def test_the_papers_preset_trains_its_network(phase):
    frame = thz.onebit.Frame.paper()
    receiver = thz.onebit_receiver(frame)
    assert error_rate(receiver, send(frame, phase=phase)) < 6e-3
    assert receiver.training().network.parameter_count == 244
    assert abs(wrapped(receiver.phase() + phase)) < 0.6


def test_the_receiver_sees_only_signs():
    x = send(bits=BITS[:20_000], phase=1)
    gains = np.float32(2.0) ** np.random.default_rng(0).integers(-20, 20, len(x)).astype(np.float32)
    for plain, scaled in zip(
        *(thz.onebit_receiver().process_all(y) for y in (x, x * gains)), strict=True
    ):
        np.testing.assert_array_equal(plain, scaled)


def test_each_frame_trains_again_and_a_lost_training_changes_nothing():
    frame = replace(DEFAULT, data_fields=2)
    x = send(frame, 12, BITS[:12_000], phase=1)
    frame_len = len(x) // 3
    x[frame_len : frame_len + 20 * (frame.phase_len + frame.training_len)] = 0
    bench = Bench(thz.onebit_receiver(frame), [x]).run()
    messages = bench.messages("training")
    assert [message["accepted"] for message in messages] == [True, False, True]
    assert [type(messages[0][key]) for key in ("accepted", "errors", "trials")] == [bool, int, int]
    bits, soft = bench.outputs()
    assert np.sum(bits != BITS[:12_000]) <= 2
    assert np.mean((soft > 0) == bits) > 0.9999


@pytest.mark.filterwarnings(
    "ignore:the signal passed", "ignore:the training field", "ignore:the known"
)
@pytest.mark.parametrize("lost", [100, 3500, 7168])
@pytest.mark.parametrize("noise_power", [0, 1])
def test_a_dropout_in_a_training_field_does_not_spoil_the_frame(lost, noise_power):
    frame = thz.onebit.Frame(thz.onebit.Waveform(symbol_period=1), data_fields=100)
    x = send(frame, 10, phase=1)
    x[len(x) // 2 + 20 * 256 :][: 20 * lost] = gaussian(20 * lost, power=noise_power)
    assert np.mean((thz.onebit_receiver(frame).process(x) != BITS)[200_000:]) < 1.2e-3


PAPER = replace(thz.onebit.Frame.paper(), training_len=0, data_len=4000)


@pytest.mark.parametrize("phase", np.linspace(-np.pi, np.pi, 16, endpoint=False).round(2))
def test_a_stored_model_works_behind_algorithm_1_at_any_phase(phase):
    # Algorithm 1 leaves up to 25°, which costs a factor of five. Half a turn would give 1.
    bits = BITS[:16_000]
    receiver = thz.onebit_receiver(PAPER, model="dfnn-ts2")
    assert error_rate(receiver, send(PAPER, bits=bits, phase=phase), bits) < 0.03
    assert receiver.locked()


@pytest.mark.parametrize("order", ["deframer first", "deframer last", "comparators first"])
def test_the_papers_receiver_from_single_blocks(order):
    estimator, signs = thz.phase_estimator(20, PAPER), thz.sign_quantizer(20, 20)
    network, bits = thz.onnx_demodulator("dfnn-ts2"), BITS[:16_000]
    stages = [signs, estimator] if order == "comparators first" else [estimator, signs]
    if order == "deframer last":
        stages += [network, thz.onebit_deframer(PAPER, "symbols")]
    else:
        stages += [thz.onebit_deframer(PAPER), network]
    with warnings.catch_warnings(record=True, action="always") as caught:
        symbols = thz.chain(*stages).process(send(PAPER, bits=bits, phase=3.0))
    assert np.mean(symbols != 2 * bits[::2] + bits[1::2]) < 0.03
    told = ["already one-bit" in str(each.message) for each in caught]
    assert told == [True] * (order == "comparators first")


@pytest.mark.parametrize("search", [False, True])
def test_what_is_learned_in_a_flowgraph_is_saved(tmp_path, search):
    receiver = thz.onebit_receiver(search=search, save_to=tmp_path / "learned.onnx")
    Bench(receiver, [send(bits=BITS[:2], phase=3)]).run()
    assert (tmp_path / "learned.onnx").read_bytes() == receiver.training().network.to_onnx()


def test_a_model_that_cannot_be_saved_is_refused_or_gets_a_warning(tmp_path):
    path = tmp_path / "folder/learned.onnx"
    with pytest.raises(ValueError, match="there is no folder"):
        thz.onebit_receiver(save_to=path)
    path.parent.mkdir()
    with pytest.raises(ValueError, match=r"save_to must be None.* none is trained"):
        thz.onebit_receiver(model="dfnn-ts2", save_to=path)
    receiver = thz.onebit_receiver(save_to=path)
    path.parent.rmdir()
    with pytest.warns(UserWarning, match="the trained model was not saved"):
        assert error_rate(receiver, send(bits=BITS[:8000]), BITS[:8000]) < 0.01


def test_a_stream_that_is_not_the_frame_gets_a_warning():
    receiver = thz.onebit_receiver()
    with warnings.catch_warnings(record=True, action="always") as caught:
        receiver.process(gaussian(200_000))
    assert "training field was not recognised" in str(caught[-1].message)
    assert receiver.training() is None


def test_a_stored_model_takes_the_place_of_training(tmp_path):
    first = thz.onebit_receiver()
    first.process(send(bits=BITS[:2]))
    first.training().network.save(tmp_path / "model.onnx")
    frame = replace(DEFAULT, training_len=0)
    receiver = thz.onebit_receiver(frame, model=tmp_path / "model.onnx")
    assert error_rate(receiver, send(frame, seed=1, phase=-2)) < 5.5e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"training_len": 100}, "training_len must be at least 256, or 0"),
        ({"phase_len": 3}, "phase_len must be at least 4"),
        ({"data_len": 10**12}, "data_len must be a whole number from 1 to 838860"),
        ({"phase_method": "deflection"}, "phase_len must be at least 151 whole subsequences"),
        ({"network": "cnn"}, "one of 'context', 'dfnn', 'ml', got 'cnn'"),
    ],
)
def test_a_frame_that_cannot_work_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        thz.onebit.Frame(**options)


def test_the_benchmarks_numpy_link_has_the_error_rate_of_ours():
    from gnuradio.thz.experiments.bench import numpy_onebit

    network = thz.neural.train(thz.onebit.simulate(8000, 8, seed=0)).network
    bits = random_indices(200_000, 2)
    decided = numpy_onebit.send(bits, 8, network, np.random.default_rng(0))
    assert 3.3e-3 < np.mean(decided != bits) < 5e-3
