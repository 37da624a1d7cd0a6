import dataclasses
import re

import numpy as np
import pytest
from gnuradio import blocks, digital, dtv, gr, thz
from gnuradio.thz.core.constellations import NAMES

import test_companion as companion

from support import ROOT, gaussian, random_indices
from support.flowgraph import run_to_end
from support.measurements import folder

OBJECTS = {
    "qpsk, of power 4": digital.constellation_qpsk,
    "its base": lambda: digital.constellation_qpsk().base(),
    "bpsk": digital.constellation_bpsk,
    "8psk": digital.constellation_8psk,
    "16qam": digital.constellation_16qam,
    "with a symbol map": lambda: digital.psk_constellation(8),
    "of power 1.1": lambda: digital.qam_constellation(16),
}
WAVEFORMS = {
    thz.im.Waveform: thz.im_receiver,
    thz.im.FixedWaveform: thz.fixed_pilot_receiver,
    thz.im.SelectiveWaveform: thz.im_selective_receiver,
}


def stock(indices, mapper):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(list(map(int, indices))), mapper, sink)
    run_to_end(graph)
    return np.array(sink.data(), np.complex64)


@pytest.mark.parametrize("name", [name for name in NAMES if "apsk" not in name])
def test_points_have_unit_power_and_gray_neighbours(name):
    points = thz.constellation(name)
    distances = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    first, second = np.nonzero(distances < 1.001 * distances.min())
    flips = np.unpackbits((first ^ second).astype(np.uint8)).sum() / len(first)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert len(first) >= len(points)
    assert flips < 1.3 if name in ("32qam", "128qam") else flips == 1


def test_the_crosses_have_their_usual_spacing():
    for name, power in (("32qam", 20), ("128qam", 82)):
        assert np.abs(thz.constellation(name).real).min() == pytest.approx(power**-0.5)


def test_usual_spellings_are_understood():
    for name in ("16-QAM", "QAM16", "16 qam"):
        np.testing.assert_array_equal(thz.constellation(name), thz.constellation("16qam"))
    np.testing.assert_allclose(
        thz.constellation("4qam") * np.sqrt(2), [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], rtol=1e-6
    )
    with pytest.raises(ValueError, match=r"constellation must be one of .* got '17qam'"):
        thz.constellation("17qam")
    for name, usual in (
        ("PAM-4", "4pam"),
        ("APSK32", "32apsk-9/10"),
        ("APSK16 2/3", "16apsk-2/3"),
        ("32-APSK 3/4", "32apsk-3/4"),
    ):
        np.testing.assert_array_equal(thz.constellation(name), thz.constellation(usual))
    with pytest.raises(ValueError, match="32apsk-3/4"):
        thz.constellation("32apsk-2/3")


def test_pam_is_one_axis_of_qam():
    for pam, qam, order in (("4pam", "16qam", 4), ("16pam", "256qam", 16)):
        axis = thz.constellation(qam)[::order].real
        np.testing.assert_allclose(thz.constellation(pam), np.sqrt(2) * axis, rtol=1e-6)


@pytest.mark.parametrize("rate", ["2/3", "3/4", "4/5", "5/6", "8/9", "9/10"])
def test_apsk_is_that_of_gr_dtv(rate):
    for order in (16,) if rate == "2/3" else (16, 32):
        modulator = dtv.dvbs2_modulator_bc(
            dtv.FECFRAME_NORMAL,
            getattr(dtv, "C" + rate.replace("/", "_")),
            getattr(dtv, f"MOD_{order}APSK"),
            dtv.INTERPOLATION_OFF,
        )
        points = stock(range(order), modulator)
        np.testing.assert_allclose(thz.constellation(f"{order}apsk-{rate}"), points, atol=1e-6)


def test_apsk_is_that_of_a_real_modem():
    points = np.fromfile(folder("captures/qo100") / "points.cf32", np.complex64)
    np.testing.assert_allclose(thz.constellation("32apsk"), points, atol=1e-6)


@pytest.mark.parametrize("make", OBJECTS.values(), ids=OBJECTS)
def test_phycom_sends_and_receives_the_indices_of_the_stock_mappers(make):
    given = make()
    sent = random_indices(4 * 450, given.arity())
    frame = 500, thz.phycom.known_symbols(50, given), "preamble", given
    frames = thz.phycom_framer(*frame).process(sent)
    for mapper in (
        digital.constellation_encoder_bc(given.base()),
        digital.chunks_to_symbols_bc(given.points()),
    ):
        np.testing.assert_array_equal(frames.reshape(4, -1)[:, 50:].ravel(), stock(sent, mapper))
    received = 0.3j * np.convolve(frames, [1, 0.2])[:-1] + gaussian(len(frames), power=1e-5)
    equalized = thz.phycom_equalizer([thz.layers.WidelyLinearFir(2)], *frame).process(received)
    np.testing.assert_array_equal(thz.phycom_deframer(*frame).process(equalized), sent)


@pytest.mark.parametrize("make", OBJECTS.values(), ids=OBJECTS)
def test_blocks_with_pilots_carry_the_bits_of_the_stock_mapper_at_unit_power(make):
    given = make()
    size, sent = given.bits_per_symbol(), random_indices(62, given.arity())
    bits = np.unpackbits(sent[:, None], axis=1)[:, -size:].ravel()
    data = thz.im_transmitter(thz.im.FixedWaveform(constellation=given)).process(bits)[2:]
    rms = np.sqrt(np.mean(np.abs(given.points()) ** 2))
    expected = stock(sent, digital.constellation_encoder_bc(given.base())) / rms
    np.testing.assert_allclose(data, expected, atol=1e-6)


@pytest.mark.parametrize("kind", WAVEFORMS)
@pytest.mark.parametrize(
    "given",
    [digital.constellation_qpsk(), [3, 1, -1, -3], "8pam", "16apsk-2/3", "32apsk"],
    ids=["object", "points", "8pam", "16apsk", "32apsk"],
)
def test_each_waveform_works_with_any_kind_of_constellation(kind, given):
    waveform = kind(constellation=given)
    assert {waveform} == {dataclasses.replace(waveform)}
    run = thz.im.simulate(30, 35, waveform, distortion=0, seed=1)
    receiver = WAVEFORMS[kind](waveform=waveform)
    np.testing.assert_array_equal(receiver.process(run.samples), run.bits)
    assert receiver.locked()
    sent = thz.im_transmitter(waveform).process(run.bits)
    assert np.mean(np.abs(sent) ** 2) == pytest.approx(1, abs=0.07)


def test_the_constellation_modulator_applies_the_symbol_map_first():
    given = digital.constellation_calcdist([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j], [1, 2, 3, 0], 4, 1)
    sent = random_indices(400, 4)
    packed = sent.reshape(-1, 4) @ [64, 16, 4, 1]
    samples = stock(packed, digital.generic_mod(given, False, 2))
    expected = thz.constellation(given)[given.pre_diff_code()][sent[:300]]
    errors = [np.abs(samples[delay::2][:300] - expected).mean() for delay in range(60)]
    assert min(errors) < 0.3


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (
            lambda: thz.constellation(digital.constellation_calcdist([1, 1j, -1, -1j], [], 1, 2)),
            "dimensionality of 2",
        ),
        (lambda: thz.constellation(digital.constellation_qpsk), "not its class"),
        (lambda: thz.constellation(16), "a name, a list of points or an object"),
        (lambda: thz.constellation(digital.qam_constellation(1024)), "to 256"),
        (lambda: thz.constellation([1, 1, -1]), "different points"),
        (lambda: thz.im.SelectiveWaveform(constellation=[1, 1j, -1]), "to carry bits, got 3"),
        (lambda: thz.im.Waveform(constellation=[0, 1]), "the negative of each point"),
        (lambda: thz.im.FixedWaveform(constellation=[1, 2, -1, 1j]), "the negative of each point"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


def test_the_table_of_qpsk_labellings_is_true():
    page = (ROOT / "docs/constellations.md").read_text()
    rows = re.findall(r"^\| `([^`]+)` \|[^|]*((?:\| [+−]1[+−]j ){4})\|$", page, re.MULTILINE)
    labellings = set()
    for code, cells in rows:
        points = thz.constellation(eval(code, {"thz": thz, "digital": digital}))
        listed = tuple(complex(cell.replace("−", "-")) for cell in cells.split("|")[1:])
        np.testing.assert_allclose(points / np.abs(points.real), listed, atol=1e-6)
        labellings.add(listed)
    assert len(labellings) == len(rows) == 4


@pytest.mark.parametrize("link", ["im", "phycom"])
def test_a_sweep_takes_points_of_any_power(link):
    kind = thz.sweep.links.BUILT_IN[link]
    points = [str(4 * point) for point in thz.constellation("8psk").tolist()]
    by_points, by_name = (kind(8, constellation=x)(seed=1, trials=2000) for x in (points, "8psk"))
    assert by_points == by_name
    assert by_name[0] > 0


@pytest.mark.parametrize(
    "key",
    [
        *(f"variable_thz_{kind}_waveform" for kind in ("im", "fixed", "selective")),
        *(f"thz_phycom_{kind}" for kind in ("framer", "deframer", "equalizer")),
    ],
)
def test_each_dialog_takes_a_constellation_object(tmp_path, key):
    is_variable = key.startswith("variable")
    values = (
        {"constellation": "other", "points": "z_qpsk"}
        if is_variable
        else {"constellation": "z_qpsk"}
    )
    graph = companion.around(key, {})
    companion.add(graph, "variable_constellation", "z_qpsk", type="qpsk")
    for name, value in values.items():
        graph.get_block("subject").params[name].set_value(value)
    top = companion.run_script(companion.compile_flowgraph(graph, tmp_path))
    points = np.array(digital.constellation_qpsk().points())
    if is_variable:
        np.testing.assert_allclose(top.subject.constellation, points / 2, atol=1e-6)
    elif key.endswith("_framer"):
        assert top.out0.data()[50] == points[1]
    assert len(top.out0.data()) > 0
