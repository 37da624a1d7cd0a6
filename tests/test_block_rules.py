"""Holds every public block to the rules in docs/architecture.md."""

import gc
import inspect
import re
import threading
import time
import warnings

import numpy as np
import pytest
import yaml
from gnuradio import thz
from gnuradio.thz.core.block import FramedBlock, FramedReceiver, LockingBlock
from gnuradio.thz.core.docstrings import text_of
from gnuradio.thz.neural.demodulator import SignDetector

from support import ROOT
from support.block_cases import CASES
from support.flowgraph import Bench


def cases(keep=lambda case: True):
    chosen = [case for case in CASES if keep(case)]
    return pytest.mark.parametrize("case", chosen, ids=[case.name for case in chosen])


def parameters(case):
    return inspect.signature(case.block.__init__).parameters.keys() - {"self"}


def assert_same(actual, expected):
    assert len(actual) == len(expected)
    for first, second in zip(actual, expected, strict=True):
        np.testing.assert_array_equal(first, second)


def test_every_block_has_a_case_and_is_public():
    def descendants(kind):
        return {each for child in kind.__subclasses__() for each in (child, *descendants(child))}

    found = {kind for kind in descendants(thz.Block) if not kind.__name__.startswith("_")}
    found -= {FramedBlock, FramedReceiver, LockingBlock, SignDetector}
    assert found == {case.block for case in CASES}
    assert {kind.__name__ for kind in found} <= set(thz.__all__)


@cases()
@pytest.mark.parametrize("max_items", [1, 13, 1000, 10_000_000])
def test_output_does_not_depend_on_how_the_input_is_cut(case, max_items):
    streamed = Bench(case.make(), case.inputs).run(max_items).outputs()
    assert_same(streamed, case.make().process_all(*case.inputs))


@cases(lambda case: len(case.inputs) == 1)
def test_chunks_give_what_one_array_gives(case):
    pieces = case.make().process_chunks(np.array_split(case.inputs[0], 7))
    np.testing.assert_array_equal(np.concatenate(list(pieces)), case.make().process(*case.inputs))


@cases()
def test_first_output_does_not_depend_on_the_others(case):
    (streamed,) = Bench(case.make(), case.inputs, outputs=1).run().outputs()
    np.testing.assert_array_equal(streamed, case.make().process(*case.inputs))


@cases()
def test_each_process_call_is_a_whole_stream(case):
    block = case.make()
    before = [array.copy() for array in case.inputs]
    assert len(block.process(*(array[:0] for array in case.inputs))) == 0
    block.process(*(array[:1] for array in case.inputs))
    assert [len(block.process(*case.inputs)) for _ in range(2)] == [case.length] * 2
    assert_same(case.inputs, before)


@cases(lambda case: case.is_random)
def test_generators_carry_on_between_calls(case):
    block = case.make()
    assert not np.array_equal(block.process(*case.inputs), block.process(*case.inputs))


@cases()
def test_a_finite_stream_ends_whole_and_can_run_again(case):
    bench = Bench(case.make(), case.inputs).run()
    assert len(bench.outputs()[0]) == case.length
    for source in bench.sources:
        source.rewind()
    assert len(bench.run().outputs()[0]) == 2 * case.length


@cases(lambda case: not case.is_random and not hasattr(case.block, "phase"))
@pytest.mark.parametrize("then", ["process", "flowgraph"])
def test_a_stream_that_a_head_cut_short_is_forgotten(case, then):
    block = case.make()
    Bench(block, case.inputs, repeat=True, outputs=1, head=case.length // 3).run(97)
    again = (
        block.process_all(*case.inputs)
        if then == "process"
        else Bench(block, case.inputs).run().outputs()
    )
    fresh = case.make().process_all(*case.inputs)
    np.testing.assert_allclose(again[0], fresh[0], rtol=0, atol=case.tolerance)
    if not case.learns:
        assert_same(again, fresh)


@cases()
def test_restart_forgets_a_stream_that_was_stopped(case):
    block = case.make()
    bench = Bench(block, case.inputs, repeat=True)
    bench.graph.start(97)
    while block.nitems_written(0) == 0:
        time.sleep(0.001)
    bench.graph.stop()
    bench.graph.wait()
    block.restart()
    assert len(Bench(block, case.inputs).run().outputs()[0]) == case.length


@cases()
def test_an_empty_stream_ends(case):
    assert len(Bench(case.make(), [array[:0] for array in case.inputs]).run().outputs()[0]) == 0


@cases(lambda case: case.lands)
@pytest.mark.parametrize("max_items", [13, 10_000_000])
def test_tags_land_on_the_matching_item(case, max_items):
    count = len(case.inputs[0])
    offsets = [0, 1, *range(97, count, 211), count - 1]
    bench = Bench(case.make(), case.inputs, tags=offsets).run(max_items)
    for port, output in enumerate(bench.outputs()):
        assert bench.tags(port) == {n: case.lands(n) * len(output) // case.length for n in offsets}


@cases(lambda case: issubclass(case.block, FramedBlock) and not case.joins_frames)
@pytest.mark.parametrize(("key", "max_items"), [("thz_frame", 13), ("corr_start", 10_000_000)])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_frame_tag_ends_one_stream_and_starts_the_next(case, key, max_items):
    (whole,) = case.inputs
    streams = [whole[: len(whole) // 2 + 1], whole, whole]
    starts = np.cumsum([0, *map(len, streams[:-1])]).tolist()
    block, twin = case.make(), case.make()
    block.set_frame_tag(key)
    bench = Bench(block, [np.concatenate(streams)], tags=[(n, key) for n in starts]).run(max_items)
    apart = [twin.process_all(stream) for stream in streams]
    assert_same(bench.outputs(), [np.concatenate(each) for each in zip(*apart, strict=True)])
    for port in range(len(apart[0])):
        assert (
            list(bench.frames(port)) == np.cumsum([0, *(len(x[port]) for x in apart[:-1])]).tolist()
        )


@cases(lambda case: issubclass(case.block, FramedBlock))
def test_frame_tags_can_be_ignored(case):
    block = case.make()
    block.set_frame_tag(None)
    bench = Bench(block, case.inputs, tags=[(101, "thz_frame")]).run()
    assert_same(bench.outputs(), case.make().process_all(*case.inputs))
    with pytest.raises(ValueError, match="key must be"):
        block.set_frame_tag(3)


@cases(lambda case: "seed" in parameters(case))
def test_a_seed_repeats_a_run(case):
    def run(seed):
        return case.make(seed=seed).process_all(*case.inputs)[-1].tobytes()

    seeds = (0, 1, -1, 2**64, 10**30)
    assert [run(seed) for seed in seeds] == [run(seed) for seed in seeds]
    if case.is_random:
        assert len({run(seed) for seed in (*seeds, None, None)}) == len(seeds) + 2


@cases(lambda case: case.off)
def test_zero_or_none_switches_off_exactly(case):
    (signal,) = case.inputs
    for off in case.off:
        assert case.make(**off).process(signal).tobytes() == signal.tobytes()
        block = case.make()
        block.process(signal)
        for name, value in off.items():
            getattr(block, f"set_{name}")(value)
        assert block.process(signal).tobytes() == signal.tobytes()


@cases(lambda case: case.block is not thz.chain)
def test_every_setter_has_a_callback_in_companion(case):
    setters = {name for name in dir(case.block) if name.startswith("set_")} - set(dir(thz.Block))
    assert setters - {"set_frame_tag"} == {f"set_{name}" for name in case.setters}
    definition = yaml.safe_load((ROOT / f"grc/thz_{case.block.__name__}.block.yml").read_text())
    assert setters == {
        text.partition("(")[0] for text in definition["templates"].get("callbacks", [])
    }


@cases(lambda case: issubclass(case.block, LockingBlock) and case.block is not thz.chain)
def test_a_lock_is_a_message_and_a_port_in_companion(case):
    block = case.make()
    assert not block.locked()
    assert Bench(block, case.inputs).run().messages("locked")[0] == ("locked", True)
    definition = yaml.safe_load((ROOT / f"grc/thz_{case.block.__name__}.block.yml").read_text())
    assert "locked" in [port.get("id") for port in definition["outputs"]]


@cases(lambda case: case.setters)
def test_setters_are_safe_while_running(case):
    block = case.make()
    bench = Bench(block, case.inputs, repeat=True)

    def turn_knobs():
        for _ in range(20):
            for name, value in case.setters.items():
                getattr(block, f"set_{name}")(value)

    bench.graph.start()
    other = threading.Thread(target=turn_knobs)
    other.start()
    turn_knobs()
    other.join()
    seen, deadline = block.nitems_written(0), time.monotonic() + 30
    while block.nitems_written(0) == seen and time.monotonic() < deadline:
        time.sleep(0.001)
    bench.graph.stop()
    bench.graph.wait()
    assert block.nitems_written(0) > seen


@cases()
@pytest.mark.parametrize("junk", [float("nan"), float("inf"), "junk", [[1], [2, 3]], 1e300, 1e300j])
def test_a_bad_parameter_is_named(case, junk):
    for name in parameters(case):
        with pytest.raises(ValueError, match=name):
            case.make(**{name: junk})


@cases()
@pytest.mark.parametrize("damage", [np.nan, np.inf, -3e38, 0.0, 1e-42])
def test_a_block_recovers_from_bad_input(case, damage):
    damaged = [array.copy() for array in case.inputs]
    count = len(damaged[0])
    damaged[0][count // 4 : count // 2] = 255 if damaged[0].dtype == np.uint8 else damage
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        outputs = case.make().process_all(*damaged)
    clean = case.make().process(*case.inputs)
    tail = slice(-case.length // 8, None)
    # A loop that was disturbed settles near its old phase, not exactly on it.
    least = 0.9 if hasattr(case.block, "phase") else 1.0
    assert len(outputs[0]) == case.length or not case.lands
    assert np.mean(np.isclose(outputs[0][tail], clean[tail], rtol=0, atol=case.tolerance)) >= least
    assert all(np.isfinite(output[tail]).all() for output in outputs)


@cases()
def test_a_block_outlives_its_last_python_reference(case):
    bench = Bench(case.make(), case.inputs)
    gc.collect()
    assert_same(bench.run().outputs(), case.make().process_all(*case.inputs))


@cases()
def test_names_carry_their_unit_and_are_documented(case):
    documented = text_of(case.block).arguments
    assert documented.keys() == parameters(case)
    for name, text in documented.items():
        assert not re.search(r"snr$|ebn0$|freq$|frequency$|degrees|decibel", name)
        for suffix, unit in (("_db", r"\bdB\b"), ("_deg", "degrees"), ("_hz", r"\bHz\b")):
            assert suffix in name or not re.search(unit, text)


@cases()
def test_an_array_of_the_wrong_kind_is_refused(case):
    for wrong in (np.zeros((3, 1, 2)), ["a", "b"], 1.0):
        with pytest.raises(ValueError, match="the input must be"):
            case.make().process(*[wrong] * len(case.inputs))


def test_a_second_run_gets_the_same_large_buffer(capfd):
    bench = Bench(thz.impairments(), [np.zeros(10, np.complex64)]).run().run()
    assert len(bench.outputs()[0]) == 10
    assert "max output buffer" not in "".join(capfd.readouterr())
