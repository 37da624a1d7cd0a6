"""Two samples a symbol, real constellations and compression."""

import numpy as np
import pytest
from gnuradio import blocks, gr, thz
from gnuradio.thz.layers import Cfo, Dc, InverseFir, Phase, Polynomial, WidelyLinearFir

from reference.timed_link import link
from support.flowgraph import run_to_end


def framed(name):
    frame = 1000, thz.phycom.known_symbols(100, name), "preamble", name
    data = np.random.default_rng(0).integers(len(thz.constellation(name)), size=2700)
    return frame, thz.phycom_framer(*frame).process(data)


def evm_db(name, stack, rate, snr_db, cfo=0, **faults):
    frame, sent = framed(name)
    samples = link(sent, snr_db, **faults)[0] * np.exp(1j * np.pi * cfo * np.arange(2 * len(sent)))
    equalizer = thz.phycom_equalizer(stack, *frame, samples_per_symbol=rate)
    errors = equalizer.process(samples[:: 2 // rate]) - sent
    assert equalizer.estimate()["lost_frames"] == 0
    assert equalizer.estimate().get("frequency_offset", 0) == pytest.approx(cfo, abs=1e-4)
    return 10 * np.log10(np.mean(np.abs(errors[50:-50]) ** 2))


def test_two_samples_a_symbol_make_the_sampling_phase_harmless(simd_target):
    assert evm_db("16qam", [WidelyLinearFir(21)], 2, 25, delay=0.5) < -24.7
    assert evm_db("16qam", [WidelyLinearFir(21)], 1, 25, delay=0.5) > -15


def test_the_carrier_comes_off_before_the_fractionally_spaced_filter():
    stack = [Dc(), Cfo(), Phase(10), WidelyLinearFir(15)]
    assert evm_db("16qam", stack, 2, 25, 0.01, delay=0.3, step_deg=0.1, taps=(1, 0, 0.3j)) < -24


def test_a_flowgraph_at_two_samples_equals_process_and_drops_a_half_symbol():
    frame, sent = framed("qpsk")
    samples = link(sent, 20)[0][:-1]
    first, second = (
        thz.phycom_equalizer([WidelyLinearFir(8)], *frame, samples_per_symbol=2) for _ in range(2)
    )
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    first.set_max_noutput_items(1031)
    graph.connect(blocks.vector_source_c(samples.tolist()), first, sink)
    run_to_end(graph)
    assert len(sink.data()) == len(sent) - 1
    np.testing.assert_array_equal(sink.data(), second.process(samples))


@pytest.mark.parametrize("name", ["bpsk", "4pam", "8pam"])
def test_real_constellations(name):
    assert evm_db(name, [WidelyLinearFir(15)], 2, 30, is_real=True, taps=(1, 0, 0.3)) < -29.3
    assert evm_db(name, [Dc(), InverseFir(3)], 1, 30, is_real=True, taps=(1, 0, 0.3)) < -29.3
    # Half of complex noise is across the axis.
    assert evm_db(name, [Cfo(), WidelyLinearFir(9)], 1, 30, 0.01, taps=(1, 0, 0.3j)) < -32.7


def test_a_polynomial_undoes_compression():
    faults = {"is_real": True, "amplifier": lambda x: np.tanh(0.7 * x.real + 0.1) / 0.7}
    linear = evm_db("4pam", [Dc(), WidelyLinearFir(15)], 2, 30, **faults)
    stack = [Dc(), Polynomial(3, even=True), WidelyLinearFir(15)]
    assert evm_db("4pam", stack, 2, 30, **faults) < linear - 3


@pytest.mark.parametrize(
    ("name", "stack", "rate", "message"),
    [
        ("qpsk", [Cfo()], 2, "must be a WidelyLinearFir"),
        ("qpsk", [InverseFir(3), WidelyLinearFir(5)], 2, "must be a WidelyLinearFir"),
        ("qpsk", [WidelyLinearFir(5), Polynomial(3)], 1, "too few levels.*order 3"),
        ("4pam", [WidelyLinearFir(5), Polynomial(5)], 1, "too few levels.*order 5"),
    ],
)
def test_stacks_that_cannot_work_are_refused(name, stack, rate, message):
    with pytest.raises(ValueError, match=message):
        thz.phycom_equalizer(stack, *framed(name)[0], samples_per_symbol=rate)
