"""Every file that an expected.json lists among the public measurements reads as it says."""

import json
import warnings

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.impairments import touchstone

from support.measurements import FOLDER, folder

# The list applies YInc and YOrg to floats that are volts already: (x - YOrg) / YInc is whole.
CORRECTIONS = {"keysight-h5/keysight1.h5": {"first": [[-0.03814924, 0], [-0.17905861, 0]]}}


def entries(kind):
    """A missing folder gives one case, which skips."""
    found = [
        pytest.param(f"{listing.parent.name}/{name}", entry | CORRECTIONS.get(name, {}), id=name)
        for listing in sorted(FOLDER.glob("*/expected.json"))
        for name, entry in json.loads(listing.read_text()).items()
        if entry["kind"] == kind
    ]
    return pytest.mark.parametrize(("name", "entry"), found or [("forms/expected.json", {})])


def measurement(name):
    return folder(name.partition("/")[0]).parent / name


def read(reader, name, entry, *arguments):
    """None if the file may be answered with a message, and is."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = reader(measurement(name), *arguments, **entry.get("options", {}))
    except ValueError:
        if entry.get("or_message"):
            return None
        raise
    return None if caught and entry.get("or_message") else found


@entries("recording")
def test_a_recording(name, entry):
    if recording := read(thz.recordings.open_recording, name, entry):
        samples, first = recording.read(), np.array(entry["first"]) @ [1, 1j]
        assert len(samples) == entry["length"]
        np.testing.assert_allclose(samples[: len(first)], first, rtol=1e-5, atol=1e-9)
        if "sample_rate" in entry:
            assert recording.sample_rate == pytest.approx(entry["sample_rate"], rel=1e-6)
        later = [tag.value for tag in recording.tags if tag.key == "rx_freq" and tag.offset]
        carriers = [recording.frequency_hz, *later] if later else recording.frequency_hz
        assert carriers == entry.get("frequency_hz")


@entries("mask")
def test_a_mask(name, entry):
    if mask := read(thz.oscillators.Mask.load, name, entry, 1e9):
        for key in "offsets_hz", "levels_dbc_hz":
            np.testing.assert_allclose(getattr(mask, key), entry[key], rtol=1e-6)


@entries("amplifier")
def test_an_amplifier_table(name, entry):
    if table := read(thz.amplifiers.Table.load, name, entry):
        for key in "input_dbm", "output_dbm", "phase_deg":
            np.testing.assert_allclose(getattr(table, key), entry.get(key, 0), atol=2e-3)


@entries("touchstone")
def test_a_touchstone_file(name, entry):
    network = touchstone.load(measurement(name))
    frequencies, s21 = network.frequencies_hz, network.transmission()
    if "length" in entry:
        assert len(frequencies) == entry["length"]
        np.testing.assert_allclose(frequencies[[0, -1]], [entry["first_hz"], entry["last_hz"]])
        assert s21[0] == pytest.approx(complex(*entry["first_s21"]))
    carrier, rate = frequencies[len(frequencies) // 2], np.ptp(frequencies) / 2
    taps = thz.frequency_response.touchstone_taps(measurement(name), carrier, rate)
    places = (frequencies - carrier) / rate
    inside = np.abs(places) < 0.45
    reached = np.exp(-2j * np.pi * np.outer(places[inside], np.arange(len(taps)))) @ taps
    np.testing.assert_allclose(abs(reached), abs(s21[inside]), atol=2e-3 * abs(s21).max())


@entries("mat73")
def test_the_members_of_a_matlab_struct(name, entry):
    path = measurement(name)
    for variable, parts in entry["values"].items():
        samples = thz.recordings.read_samples(path, variable=variable)
        np.testing.assert_allclose(samples, [complex(*parts)], rtol=1e-6)


@entries("onnx")
@pytest.mark.filterwarnings("ignore::UserWarning")  # Of what the outputs are taken for.
def test_a_model(name, entry):
    signs = np.fromfile(measurement("forms/signs.cf32"), np.complex64)
    indices, soft = thz.onnx_demodulator(measurement(name), 8).process_all(signs)
    assert indices.tolist() == entry["indices"]

    outputs = np.array(entry["first_torch_outputs"])
    if outputs.shape[1] == 2:
        ones, zeros = outputs, 1 - outputs
    else:
        weights = outputs if "sigmoid" in name else np.exp(outputs)
        has_bit = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
        ones, zeros = weights @ has_bit, weights @ (1 - has_bit)
    np.testing.assert_allclose(soft[: ones.size], np.log(ones / zeros).ravel(), atol=0.01)
