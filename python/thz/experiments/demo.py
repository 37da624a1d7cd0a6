# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo: three one-bit receivers on an impaired link, without and with an echo."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from gnuradio.filter import fir_filter_ccc

from .. import modem, onebit
from ..core import files, plots
from ..core.error_rate import ErrorCount, error_rate
from ..core.flowgraphs import run_to_end
from ..impairments.blocks import impairments
from ..impairments.clock import with_clock_error
from ..impairments.oscillators import RandomWalk
from ..onebit.link import onebit_receiver, onebit_transmitter

NETWORKS = {"ml": "ML detector", "dfnn": "Paper's DFNN", "context": "Context network"}
EBN0_DB = (0, 4, 8, 12)
FILE_EBN0_DB = 8
BITS = 300_000
ECHO = 0.3j
CHANNELS = {0j: "No echo", ECHO: f"An echo of {ECHO} one symbol later"}
CONDITIONS = (
    "One-bit QPSK with overlapping pulses (Ts = τ) and 20 samples per symbol, centred on the "
    "pulse. The mixers and the amplifier are those of He et al.; the phase is unknown and walks 2° "
    "every 1,000 symbols. Each receiver trains on the same 50,000 symbols. Only the context "
    "network sees the neighbouring symbols, so only it can cancel the ISI of an echo."
)

# The default window lies off the pulse at Ts = τ, which would handicap the other two receivers.
_WAVEFORM = onebit.Waveform(symbol_period=1.0, window_end=0.5)
_FRAME = onebit.Frame(_WAVEFORM, training_len=50_000, data_fields=None)

Curves = dict[int, dict[str, ErrorCount]]


def _link(ebn0_db: float, echo: complex, phase: float, seed: int) -> list[Any]:
    """The transmitter's hardware, the echo, and the receiver's. Eb is that of the direct path."""
    hardware, symbol_len = onebit.Hardware.paper(), _WAVEFORM.samples_per_symbol
    sender = impairments(hardware.tx_iq, hardware.amplifier)
    # At Ts = τ the paper's polynomial does fold back. That is its model, and not news to the user.
    sender.set_log_level("error")  # type: ignore[attr-defined]
    receiver = impairments(
        oscillator=RandomWalk(2.0, 1000 * symbol_len),
        phase=phase,
        noise_power=onebit.noise_power(ebn0_db, _WAVEFORM, hardware),
        rx_iq=hardware.rx_iq,
        seed=seed,
    )
    if not echo:
        return [sender, receiver]
    return [sender, fir_filter_ccc(1, [1, *[0] * (symbol_len - 1), echo]), receiver]


def measure(ebn0_db: float, seed: int, echo: complex = 0j) -> dict[str, ErrorCount]:
    """The bit errors of each receiver. All of them get the same samples."""
    random = np.random.default_rng(seed)
    link = _link(ebn0_db, echo, random.uniform(-np.pi, np.pi), seed)
    source = blocks.vector_source_b(random.integers(0, 2, BITS).tolist())
    counters = {network: error_rate() for network in NETWORKS}

    graph = gr.top_block()
    graph.connect(source, onebit_transmitter(_FRAME), *link)
    for network, counter in counters.items():
        graph.connect(link[-1], onebit_receiver(replace(_FRAME, network=network)), (counter, 0))
        graph.connect(source, (counter, 1))
    run_to_end(graph)
    return {network: counter.result() for network, counter in counters.items()}


def plot(curves: Mapping[complex, Curves], path: files.PathLike) -> None:
    """Draws the error rates with their confidence intervals, in one panel for each echo."""
    figure, panels = plots.figure(len(curves), width=9.5)
    for axes, (echo, rows) in zip(panels, curves.items(), strict=True):
        for index, (network, label) in enumerate(NETWORKS.items()):
            counts = [row[network] for row in rows.values()]
            plots.error_rates(axes, list(rows), counts, label, index, linestyle=plots.LINES[index])
        axes.set(title=CHANNELS[echo], xlabel="Eb/N0 (dB)", ylabel="Bit error rate")
    for axes in panels[1:]:
        axes.sharey(panels[0])
    panels[0].autoscale()
    panels[0].legend(title="With 95 % intervals")
    figure.suptitle("One-bit QPSK through THz hardware, Ts = τ, sampled around the pulse's peak")
    plots.save(figure, path)


def send_file(sent: Path, received: Path) -> dict[str, Any]:
    """Sends a file over the one-bit modem and the paper's hardware, and returns the status."""
    waveform = "onebit-1/2"
    channel = onebit.channel(FILE_EBN0_DB, phase=2.0, seed=0)
    channel.set_frequency_offset(0.07 / onebit.Waveform().samples_per_symbol)
    channel.set_rx_dc_offset(0.3 - 0.2j)
    with files.opened("the file", sent) as file, modem.Reception(received, waveform) as reception:
        bursts = with_clock_error(modem.file_bursts(file, waveform), 80, 1234.5)
        is_whole = reception.receive(channel.process_chunks(bursts))
        reception.save()
        intact = is_whole and received.read_bytes() == sent.read_bytes()
        return reception.status() | {"intact": intact}
