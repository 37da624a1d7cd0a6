"""The stand-ins have their radios' habits, as stock gr-soapy meets them."""

import ast
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from support.radios import STAND_INS

PRELUDE = """
import sys, time
from gnuradio import blocks, gr, soapy

def radio(kind, channels=1, rate=2e6):
    block = kind(sys.argv[1], "fc32", channels, "", "", [""], [""])
    block.set_sample_rate(0, rate)
    return block

def refuses(call, *arguments):
    try:
        call(*arguments)
    except (RuntimeError, ValueError):
        return True
    return False

def start(*chain):
    graph = gr.top_block()
    graph.connect(*chain)
    graph.start()
    return graph
"""
SIGNAL = (0.5 * np.exp(2j * np.pi * np.random.default_rng(0).random(600_000))).astype(np.complex64)


def run(bench, program):
    """Returns what the program calls `result`."""
    program = f"{PRELUDE}result = None\n{textwrap.dedent(program)}\nprint('\\n', repr(result))"
    done = subprocess.run(
        [sys.executable, "-c", program, bench.address],
        env=bench.environment,
        cwd=bench.folder,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 0, done.stderr
    return ast.literal_eval(done.stdout.splitlines()[-1].strip())


def radiated(bench):
    return np.trim_zeros(np.fromfile(bench.air(), np.complex64))


def send(bench, samples):
    samples.tofile(bench.folder / "in")
    run(bench, 'start(blocks.file_source(8, "in"), radio(soapy.sink)).wait()')


@pytest.mark.parametrize("name", STAND_INS)
def test_no_usb_library_and_no_other_module_is_loaded(name, tmp_path):
    maps = run(
        STAND_INS[name].setup(tmp_path),
        "source = radio(soapy.source); result = open('/proc/self/maps').read()",
    )
    library = STAND_INS[name].library
    modules = {line.rpartition("/")[2] for line in maps.splitlines() if "/modules0." in line}
    assert modules == ({library.module} if library else set())
    assert not [word for word in ("libusb", "libhackrf.so", "librtlsdr.so") if word in maps]


def test_hackrf_puts_nothing_of_a_short_transmission_on_the_air(tmp_path):
    bench = STAND_INS["hackrf"].setup(tmp_path)
    send(bench, SIGNAL[:100_000])
    assert bench.log()["least_gain"]
    assert len(radiated(bench)) == 0


@pytest.mark.parametrize("name", [name for name in STAND_INS if STAND_INS[name].transmits])
def test_a_signal_leaves_whole_if_enough_zeros_follow(name, tmp_path):
    bench = STAND_INS[name].setup(tmp_path, tolerance=30)
    SIGNAL.tofile(tmp_path / "in")
    run(
        bench,
        f"""
        import numpy as np
        signal = np.append(np.fromfile("in", np.complex64), np.zeros(1 << 17))
        graph = start(blocks.vector_source_c(signal, repeat=True), radio(soapy.sink, rate=8e6))
        while np.count_nonzero(np.fromfile("air0.cf32", np.complex64)) < {len(SIGNAL)}:
            time.sleep(0.05)
        graph.stop()
        graph.wait()
        """,
    )
    np.testing.assert_allclose(radiated(bench)[: len(SIGNAL)], SIGNAL, atol=1.5 / 127)


@pytest.mark.parametrize("name", ["plutosdr", "lime", "bladerf"])
def test_what_is_queued_when_a_stream_closes_never_leaves(name, tmp_path):
    bench = STAND_INS[name].setup(tmp_path, tolerance=30)
    send(bench, SIGNAL)
    assert len(radiated(bench)) < len(SIGNAL)
    assert bench.log()["dropped"] > 0


@pytest.mark.parametrize(("tolerance", "has_gap"), [(30, False), (0, True)])
def test_a_late_write_leaves_a_gap_only_past_the_tolerance(tolerance, has_gap, tmp_path):
    bench = STAND_INS["plutosdr"].setup(tmp_path, tolerance=tolerance)
    SIGNAL[:50_000].tofile(tmp_path / "in")
    chain = 'blocks.file_source(8, "in"), blocks.throttle(8, 2e5), radio(soapy.sink)'
    run(bench, f"start({chain}).wait()")
    assert len(radiated(bench)) > 20_000
    assert (0 in radiated(bench), "gaps" in bench.log()) == (has_gap, has_gap)


@pytest.mark.parametrize("name", STAND_INS)
def test_a_receiver_plays_the_air_and_then_noise(name, tmp_path):
    bench = STAND_INS[name].setup(tmp_path, tolerance=30, dc=0)
    signal = SIGNAL[:100_000]
    signal.tofile(bench.air())
    run(
        bench,
        """
        sink = blocks.file_sink(8, "out")
        start(radio(soapy.source, rate=1e6), blocks.head(8, 131_072), sink).wait()
        sink.close()
        """,
    )
    received = np.fromfile(tmp_path / "out", np.complex64)
    np.testing.assert_allclose(received[: len(signal)], signal, atol=2 / 128)
    assert 0 < received[len(signal) :].std() < 0.02


def test_pluto_ignores_a_frequency_that_its_chip_refuses(tmp_path):
    bench = STAND_INS["plutosdr"].setup(tmp_path)
    run(bench, "sink = radio(soapy.sink); sink.set_frequency(0, 1e9); sink.set_frequency(0, 302e9)")
    assert bench.log()["frequency"] == 1e9


def test_lime_starts_on_its_low_band_with_no_gain(tmp_path):
    bench = STAND_INS["lime"].setup(tmp_path)
    program = "sink = radio(soapy.sink); sink.set_frequency(0, 3e9)"
    assert run(bench, f"{program}; result = refuses(sink.set_antenna, 0, 'TX')")
    log = bench.log()
    assert (log["antenna"], log["wrong_antenna"], log["gain"]) == ("BAND1", 1, 0)


def test_bladerf_clamps_a_bandwidth_of_zero_and_keeps_its_dc(tmp_path):
    bench = STAND_INS["bladerf"].setup(tmp_path)
    program = "source = radio(soapy.source); source.set_bandwidth(0, 0)"
    assert not run(bench, f"{program}; result = source.has_dc_offset_mode(0)")
    assert (bench.log()["bandwidth"], bench.log()["narrow_bandwidth"]) == (200e3, 1)


def test_rtlsdr_rounds_its_rate_and_refuses_what_it_lacks(tmp_path):
    bench = STAND_INS["rtlsdr"].setup(tmp_path)
    program = """
        source = radio(soapy.source)
        result = [
            refuses(source.set_frequency, 0, 2e9),
            refuses(source.set_sample_rate, 0, 8e6),
            refuses(source.set_dc_offset_mode, 0, True),
        ]
        """
    assert run(bench, program) == [True] * 3
    assert bench.log()["rate"] == pytest.approx(2_000_000.053, abs=1e-3)


@pytest.mark.parametrize("name", ["hackrf", "rtlsdr", "lime"])
def test_opening_can_fail(name, tmp_path):
    assert run(
        STAND_INS[name].setup(tmp_path, open="fails"), "result = refuses(radio, soapy.source)"
    )


def test_a_fault_that_the_radio_cannot_show_is_refused(tmp_path):
    with pytest.raises(ValueError, match="hackrf cannot show stream='throws'"):
        STAND_INS["hackrf"].setup(tmp_path, stream="throws")
