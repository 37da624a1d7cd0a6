# SPDX-License-Identifier: GPL-3.0-or-later
"""Pass a recording through THz hardware and a receiver with its own clock."""

import argparse
import itertools
import math
from collections.abc import Iterator

import numpy as np

from .. import amplifiers, oscillators, recordings
from ..core import checks
from ..impairments import touchstone
from ..impairments.blocks import impairments
from ..impairments.clock import iq_skew, sampling_clock
from ..impairments.iq import IqMismatch
from ..impairments.response import frequency_response
from ..recordings.encodings import Samples
from . import reading, through_twin, writing

POWER_SAMPLES = 2**16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("recording", metavar="RECORDING", help="- is standard input")
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help="- is standard output")
    through_twin.add_arguments(parser)
    add = parser.add_argument_group("the channel, in the order that it acts").add_argument
    add("--tx-iq", type=mixer, metavar="GAIN,DEG", help="the transmit mixer, such as 1.2,2")
    add("--amplifier", metavar="FILE", help="a model or a table")
    add("--amplifier-sweep", type=int, metavar="N", help="one of several in the table, from 1")
    add(
        "--amplifier-columns",
        type=reading.positions,
        metavar="IN,OUT",
        help="of the table, and perhaps a third for the phase",
    )
    add("--amplifier-decimal", choices=(".", ","), metavar="MARK", help="of the table: '.' or ','")
    add(
        "--response",
        metavar="FILE",
        help="a Touchstone file, which needs the rate and the frequency, or taps as a recording",
    )
    add("--response-ports", type=reading.positions, metavar="OUT,IN", help="default: 2,1, for S21")
    add("--delay", type=float, default=0, metavar="SAMPLES", help="may be a fraction")
    add(
        "--clock-ppm", type=float, default=0, metavar="PPM", help="how fast the receiver's clock is"
    )
    add("--jitter", type=float, default=0, metavar="SAMPLES", help="of that clock, as an RMS")
    add(
        "--snr-db",
        type=float,
        metavar="DB",
        help="for a sample, by the signal's start; default: no noise",
    )
    add("--phase-deg", type=float, default=0, metavar="DEG")
    add(
        "--phase-noise-deg", type=float, default=0, metavar="DEG", help="the deviation for a sample"
    )
    add("--frequency-offset", type=float, default=0, metavar="CYCLES", help="for a sample")
    add("--rx-iq", type=mixer, metavar="GAIN,DEG", help="the receive mixer")
    add("--dc-offset", type=complex, default=0, metavar="I+Qj")
    add("--iq-skew", type=float, default=0, metavar="SAMPLES", help="how far Q lags I")
    add("--gain-db", type=float, default=0, metavar="DB")
    add("--seed", type=int, metavar="N", help="default: a fresh one")
    writing.add_arguments(parser)
    reading.add_arguments(parser)


def mixer(text: str) -> tuple[float, float]:
    """A gain and a phase, with a comma between."""
    gain, phase = map(float, text.split(","))
    return gain, phase


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    transmitter = impairments(
        options.tx_iq and IqMismatch.transmitter(*options.tx_iq),
        _amplifier(options),
    )
    receiver = impairments(
        oscillator=oscillators.RandomWalk(options.phase_noise_deg),
        phase=math.radians(options.phase_deg),
        frequency_offset=options.frequency_offset,
        rx_iq=options.rx_iq and IqMismatch.receiver(*options.rx_iq),
        seed=options.seed,
        rx_dc_offset=options.dc_offset,
    )
    gain = np.float32(10 ** (checks.number("--gain-db", options.gain_db, -300, 300) / 20))
    recording = reading.recording(options.recording, options)
    writing.check(
        options.output,
        options,
        *filter(None, [options.recording, options.twin, options.amplifier, options.response]),
        like=recording,
    )

    sent = transmitter.process_chunks(through_twin.passed(recording.chunks(), options))
    if (response := _response(options)) is not None:
        sent = response.process_chunks(sent)
    if options.snr_db is not None:
        snr = 10 ** (checks.number("--snr-db", options.snr_db, -100, 200) / 10)
        power, sent = _first_power(sent)
        receiver.set_noise_power(power / snr)
    if options.clock_ppm or options.jitter or options.delay:
        clock = sampling_clock(options.clock_ppm, options.jitter, options.delay, options.seed)
        sent = clock.process_chunks(sent)
    received = receiver.process_chunks(sent)
    if options.iq_skew:
        received = iq_skew(options.iq_skew).process_chunks(received)
    count = writing.write(options.output, (gain * piece for piece in received), options)
    writing.tell(options.output, f"{count:,} samples are in {options.output}")


def _amplifier(options: argparse.Namespace) -> amplifiers.Amplifier | None:
    picks = options.amplifier_columns, options.amplifier_decimal, options.amplifier_sweep
    if options.amplifier is None:
        if any(each is not None for each in picks):
            raise ValueError("the options for an amplifier's table need --amplifier")
        return None
    return amplifiers.load(options.amplifier, *picks)


def _response(options: argparse.Namespace) -> frequency_response | None:
    path, ports = options.response, options.response_ports
    if path is None or not touchstone.matches(path):
        if ports is not None:
            raise ValueError("--response-ports needs a Touchstone file as --response")
        return path and frequency_response(
            recordings.open_recording(path).read(touchstone.MAX_TAPS)
        )
    if options.rate is None or options.frequency is None:
        raise ValueError(
            "a Touchstone file needs --rate and --frequency, which the recording lacks"
        )
    return frequency_response(
        frequency_response.touchstone_taps(path, options.frequency, options.rate, ports)
    )


def _first_power(pieces: Iterator[Samples]) -> tuple[float, Iterator[Samples]]:
    """The mean power of the first samples that are not silent, and all the pieces again."""
    pieces, ahead = itertools.tee(pieces)
    found: list[Samples] = []
    for piece in itertools.islice(ahead, 2**10):
        found.append(piece[np.isfinite(piece) & (piece != 0)])
        if sum(map(len, found)) >= POWER_SAMPLES:
            break
    if not (signal := np.concatenate(found)[:POWER_SAMPLES]).size:
        raise ValueError(
            "--snr-db needs a signal, and the recording starts with nothing but silence"
        )
    return float(np.mean(np.abs(signal.astype(complex)) ** 2)), pieces
