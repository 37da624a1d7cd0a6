# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo: three one-bit receivers on one impaired link, in a flowgraph."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import modem, onebit
from ..core import files, plots
from ..core.error_rate import ErrorCount, error_rate
from ..core.flowgraphs import run_to_end
from ..impairments.clock import with_clock_error
from ..impairments.oscillators import RandomWalk
from ..onebit.link import onebit_receiver, onebit_transmitter

NETWORKS = {"ml": "ML detector", "dfnn": "Paper's DFNN", "context": "Context network"}
EBN0_DB = (0, 2, 4, 6, 8, 10, 12)
FILE_EBN0_DB = 8
BITS = 1_000_000
CONDITIONS = (
    "One-bit QPSK with overlapping pulses (Ts = τ) and 20 samples per symbol. The mixers and the "
    "amplifier are those of He et al.; the phase is unknown and walks 2° every 1,000 symbols."
)

_WAVEFORM = onebit.Waveform(symbol_period=1.0)
_FRAME = onebit.Frame(_WAVEFORM, training_len=50_000, data_fields=None)

Curves = dict[int, dict[str, ErrorCount]]


def measure(ebn0_db: float, seed: int) -> dict[str, ErrorCount]:
    """The bit errors of each receiver. All of them get the same samples."""
    random = np.random.default_rng(seed)
    channel = onebit.channel(
        ebn0_db,
        _WAVEFORM,
        phase=random.uniform(-np.pi, np.pi),
        oscillator=RandomWalk(2.0, 1000 * _WAVEFORM.samples_per_symbol),
        seed=seed,
    )
    # At Ts = τ the paper's polynomial does fold back. That is its model, and not news to the user.
    channel.set_log_level("error")  # type: ignore[attr-defined]
    source = blocks.vector_source_b(random.integers(0, 2, BITS).tolist())
    counters = {network: error_rate() for network in NETWORKS}

    graph = gr.top_block()
    graph.connect(source, onebit_transmitter(_FRAME), channel)
    for network, counter in counters.items():
        graph.connect(channel, onebit_receiver(replace(_FRAME, network=network)), (counter, 0))
        graph.connect(source, (counter, 1))
    run_to_end(graph)
    return {network: counter.result() for network, counter in counters.items()}


def plot(curves: Curves, path: files.PathLike) -> None:
    """Draws the error rates with their confidence intervals."""
    figure, (axes,) = plots.figure()
    for index, (network, label) in enumerate(NETWORKS.items()):
        counts = [row[network] for row in curves.values()]
        plots.error_rates(axes, list(curves), counts, label, index)
    axes.set(yscale="log", xlabel="Eb/N0 (dB)", ylabel="Bit error rate")
    axes.set_title("One-bit QPSK through THz hardware, Ts = τ")
    axes.legend(title="With 95 % intervals")
    plots.save(figure, path)


def send_file(sent: Path, received: Path) -> dict[str, Any]:
    """Sends a file over the one-bit modem and the paper's hardware, and returns the status."""
    waveform = modem.Onebit()
    channel = onebit.channel(FILE_EBN0_DB, phase=2.0, seed=0)
    channel.set_frequency_offset(0.07 / waveform.pulse.samples_per_symbol)
    channel.set_rx_dc_offset(0.3 - 0.2j)
    with files.opened("the file", sent) as file, modem.Reception(received, waveform) as reception:
        bursts = with_clock_error(modem.file_bursts(file, waveform), 80, 1234.5)
        is_whole = reception.receive(channel.process_chunks(bursts))
        reception.save()
        intact = is_whole and received.read_bytes() == sent.read_bytes()
        return reception.status() | {"intact": intact}
