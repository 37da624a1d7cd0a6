# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes past the limits, counts past 2^32, and the soak and the fuzzer in small."""

import runpy
import subprocess
import sys

import pytest
from gnuradio import blocks, gr, thz

from support import ROOT, needs_plain_allocator
from support.flowgraph import run_to_end

FUZZ = runpy.run_path(ROOT / "tools/fuzz.py")
TOO_LARGE = """
thz.quantizer(1, 1, 10**9)
thz.array_channel(10**9)
thz.array_receiver(10**9)
thz.multinomial_detector([1, 3], 12, 1, 4096, 0)
thz.sign_quantizer(1, 10**12)
thz.onebit.Frame(training_len=10**9)
thz.onebit.simulate(10**10, 0)
thz.im.Waveform(10**9)
thz.im.Waveform(4096, 4096, 2048)
thz.im.simulate(10**10, 0)
thz.lowres.Frame(pilot_len=10**10)
thz.lowres.symbol_error_rate([1, 3], 6, 1, 4096, 0, "no_filter")
thz.lowres.optimize_constellation(4**12, 1, 64)
thz.phycom_equalizer([thz.layers.Iq()], 10**9, [1, 1j], "preamble", "qpsk")
thz.phycom_equalizer([thz.layers.Phase(512)], 65536, [1, 1j], "preamble", "qpsk")
thz.phycom.known_symbols(10**10)
thz.phycom.Scenario().simulate(10**9, 30)
thz.layers.WidelyLinearFir(10**9)
thz.sync.word(10**9)
thz.sync_inserter(thz.sync.word(), 10**9)
thz.synchronizer(thz.sync.word(), 2**20 + 1, 64)
thz.synchronizer(thz.sync.word(), 10**5, branches=1000)
thz.modem_receiver(thz.modem.Im(payload_len=10**9))
list(thz.modem.file_bursts(open("huge.csv", "rb"), "im"))
thz.propagation.PlanarArray(10**5, 10**5)
thz.propagation.trace(thz.propagation.Room(), (1, 1, 1), (2, 2, 1), order=1000)
thz.propagation.trace(thz.propagation.Room(roughness_m=1e-4), (1, 1, 1), (2, 2, 1), patch_m=1e-5)
thz.amplifiers.MemoryPolynomial([(10**9, 0, [1])])
thz.amplifiers.load("huge.csv")
thz.oscillators.Mask.load("huge.csv", 1e9)
thz.recordings.read_samples("huge.csv")
thz.recordings.read_samples("huge.csv", "cs8")
thz.recordings.read_symbols("huge.csv")
thz.onnx_demodulator("huge.csv")
thz.sweep.Spec.load("huge.csv")
thz.sweep.Spec("im", {name: range(1000) for name in "abcd"})
"""
CAPPED = """
import resource, sys
import onnx, scipy.signal, scipy.special
from gnuradio import thz
size = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (size + 2**29,) * 2)
for line in sys.stdin.read().split("\\n")[1:-1]:
    try:
        eval(line)
        print(line, "was taken")
    except ValueError:
        pass
    except MemoryError:
        print(line, "ran out of memory")
"""


@needs_plain_allocator
def test_sizes_past_a_limit_are_refused_within_half_a_gigabyte(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 2)
    result = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=TOO_LARGE,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout) == (0, ""), result.stderr


def test_errors_are_counted_past_2_to_the_32():
    graph, counter, items = gr.top_block(), thz.error_rate(2**24, 8), 2**29 + 1000
    for port, value in enumerate((0, 255)):
        source = blocks.vector_source_b([value] * 2**16, True)
        graph.connect(source, blocks.head(1, items), (counter, port))
    run_to_end(graph, seconds=250)
    assert (counter.result().errors, counter.result().trials) == (8 * items, 8 * items)


def test_receivers_survive_setters_stops_and_locks():
    arguments = sys.executable, ROOT / "tools/soak.py", "--samples", "2e7", "ml_detector", "joint"
    result = subprocess.run(arguments, capture_output=True, text=True)
    assert (result.returncode, result.stdout.count("ok   ")) == (0, 2), (
        result.stdout + result.stderr
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("target", FUZZ["TARGETS"])
def test_the_fuzzer_starts_from_good_input_and_its_finds_stay_mended(target, tmp_path):
    for name in FUZZ["SEEDS"][target]:
        FUZZ["TARGETS"][target](thz, (FUZZ["DATA"] / "v1" / name).read_bytes(), tmp_path)
    for data in (b"", *(path.read_bytes() for path in FUZZ["DATA"].glob(f"fuzz/{target}/*"))):
        FUZZ["attempt"](target, data, tmp_path)
