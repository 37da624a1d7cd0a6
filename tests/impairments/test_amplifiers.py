import json

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import amplifiers

from support import gaussian
from support.flowgraph import Bench

SWEEP = amplifiers.Table([0, -20, -10, 5], [17, 0, 10, 18], [-170, 170, 175, -160])
MEMORY = amplifiers.MemoryPolynomial(
    [(0, 0, [1, 0.1j, -0.3]), (3, 5, [0.1, 0.2j]), (-2, -1, [0.05j, 0, 0, 0.1])], 2.0
)
MODELS = [
    amplifiers.Cubic(20, output_p1db_dbm=10),
    amplifiers.Tanh(20, iip3_dbm=0),
    amplifiers.Rapp(19, 1.4, 0.81, -48000, 0.123, 3.8, 3.7),
    amplifiers.Rapp(smoothness=100),
    amplifiers.Saleh(),
    amplifiers.Saleh(saturate=True),
    amplifiers.Ghorbani(),
    SWEEP,
    MEMORY,
    amplifiers.BackedOff(MEMORY, 3, 2, True),
    thz.onebit.Hardware.paper(saturate=True).amplifier,
]
every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
pytestmark = pytest.mark.filterwarnings("ignore:the signal passed")


def amplify(model, x):
    return thz.power_amplifier(model).process(np.atleast_1d(x))


def db(value):
    return 20 * np.log10(np.abs(value))


def ghorbani(c, r):
    return c[0] * r ** c[1] / (1 + c[2] * r ** c[1]) + c[3] * r


@pytest.mark.parametrize(
    ("model", "size", "phase"),
    [
        (amplifiers.Cubic(6, iip3_dbm=10), lambda r: 10**0.3 * r * (1 - r**2 / 10), lambda r: 0),
        (amplifiers.Tanh(0, iip3_dbm=0), lambda r: np.tanh(r * 3**0.5) / 3**0.5, lambda r: 0),
        (
            amplifiers.Rapp(4, 1.5, 3, 20, 0.5, 2, 3),
            lambda r: 4 * r / (1 + (4 * r / 1.5) ** 6) ** (1 / 6),
            lambda r: np.radians(20 * r**2 / (1 + (r / 0.5) ** 3)),
        ),
        (
            amplifiers.Saleh(2, 1, 1, 3),
            lambda r: 2 * r / (1 + r**2),
            lambda r: r**2 / (1 + 3 * r**2),
        ),
        (
            amplifiers.Ghorbani(),
            lambda r: np.maximum(ghorbani((8.1081, 1.5413, 6.5202, -0.0718), r), 0),
            lambda r: ghorbani((4.6645, 2.0965, 10.88, -0.003), r),
        ),
    ],
    ids=["cubic", "tanh", "rapp", "saleh", "ghorbani"],
)
def test_curves_follow_their_formulas(simd_target, model, size, phase):
    x = gaussian(131_071, power=0.15)
    r = np.abs(x).astype(float)
    np.testing.assert_allclose(
        amplify(model, x), x / r * size(r) * np.exp(1j * phase(r)), rtol=0, atol=1e-5
    )


@pytest.mark.parametrize("kind", [amplifiers.Cubic, amplifiers.Tanh])
def test_data_sheet_figures_come_back_when_measured(kind):
    assert db(amplify(kind(20, output_p1db_dbm=12), 10 ** (-7 / 20))) == pytest.approx(12, abs=1e-4)
    assert db(amplify(kind(20, input_p1db_dbm=-7), 10 ** (-7 / 20))) == pytest.approx(12, abs=1e-4)

    tones = 0.02 * np.exp(2j * np.pi * np.outer([100, 110], np.arange(1000)) / 1000).sum(axis=0)
    spectrum = db(np.fft.fft(amplify(kind(20, iip3_dbm=3), tones)) / 1000)
    assert spectrum[100] - db(0.02) == pytest.approx(20, abs=0.01)
    assert db(0.02) + (spectrum[100] - spectrum[90]) / 2 == pytest.approx(3, abs=0.02)


def test_a_table_meets_its_points_and_is_sound_beyond_them():
    y = amplify(SWEEP, 10 ** (np.array([-60, -20, -10, 0, 5, 40]) / 20))
    np.testing.assert_allclose(db(y), [-40, 0, 10, 17, 18, 18], atol=2e-3)
    np.testing.assert_allclose(np.angle(y, deg=True), [170, 170, 175, -170, -160, -160], atol=0.01)
    between = amplify(SWEEP, np.linspace(0.01, 3, 500))
    assert np.diff(np.abs(between)).min() > -1e-5
    assert np.abs(np.angle(between, deg=True)).min() > 159


def test_the_memory_polynomial_matches_numpy(simd_target):
    x = gaussian(131_071)
    limited = np.pad(x / np.maximum(np.abs(x) / 2, 1), 8)
    expected = sum(
        np.roll(limited, delay) * np.polyval(values[::-1], np.abs(np.roll(limited, lag)) / 2)
        for delay, lag, values in MEMORY.terms
    )
    np.testing.assert_allclose(amplify(MEMORY, x), expected[8:-8], rtol=0, atol=1e-6)


def test_swapping_models_that_look_ahead_loses_no_sample():
    x = gaussian(300_000, power=0.1)
    wires = [amplifiers.MemoryPolynomial([(0, -lead, [1])], 10) for lead in (100, 0, 7)]
    block = thz.power_amplifier(wires[0])
    bench = Bench(block, [x])
    bench.graph.start(50)
    for turn in range(300):
        block.set_model([*wires, None][turn % 4])
    bench.graph.wait()
    np.testing.assert_array_equal(bench.outputs()[0], x)


@every_model
def test_the_output_stays_bounded_however_hard_it_is_driven(model):
    x = model.saturation_amplitude * np.exp(0.25j * np.pi)
    overdriven = np.abs(amplify(model, x * np.geomspace(1, 1e12, 999)))
    assert overdriven.max() <= 2 * np.abs(amplify(model, np.full(9, x))).max()
    assert np.all(amplify(model, np.zeros(9)) == 0)


@pytest.mark.parametrize("backoff_db", [0, 6, -3])
def test_back_off_is_counted_from_saturation(backoff_db):
    rapp, x = amplifiers.Rapp(10, 2), gaussian(1000, power=4)
    expected = amplify(rapp, x / 2 * 0.2 * 10 ** (-backoff_db / 20))
    np.testing.assert_allclose(
        amplify(amplifiers.BackedOff(rapp, backoff_db, 4), x), expected, atol=1e-5
    )
    assert abs(amplify(amplifiers.BackedOff(rapp, backoff_db, 4, True), 2)) == pytest.approx(
        2, rel=1e-5
    )


@every_model
def test_a_saved_model_loads_the_same(model, tmp_path):
    amplifiers.save(model, tmp_path / "pa.json")
    assert amplifiers.load(tmp_path / "pa.json") == model


STORED = """{"format": "gr-thz amplifier", "version": 1, "amplifier": {"type": "memory_polynomial",
"terms": [[1, 1, [{"re": 2, "im": 0}, {"re": 0, "im": -1}]]], "max_input": 4}}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_version_1_loads(tmp_path, encoding):
    (tmp_path / "pa.json").write_text(STORED, encoding)
    np.testing.assert_allclose(amplify(amplifiers.load(tmp_path / "pa.json"), [2, 0]), [0, 4 - 1j])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (STORED[:-5], "it is not JSON"),
        ("[1]", 'it lacks "format"'),
        (STORED.replace('"version": 1', '"version": 2'), "upgrade gr-thz"),
        (STORED.replace("memory_polynomial", "magic"), "type must be one of"),
        (STORED.replace("max_input", "most"), "unexpected keyword argument 'most'"),
        (STORED.replace('"re": 2', '"re": NaN'), "re must be a number"),
        (json.dumps({"format": "gr-thz amplifier", "version": 1}), "must be of type Amplifier"),
        ("[" * 100_000, "recursion"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_a_clear_error(tmp_path, content, message):
    (tmp_path / "pa.json").write_text(content)
    with pytest.raises(ValueError, match=rf"cannot use the amplifier .*pa\.json: .*{message}"):
        amplifiers.load(tmp_path / "pa.json")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: amplifiers.Cubic(10), "give exactly one of"),
        (lambda: amplifiers.Tanh(10, 5, iip3_dbm=3), "give exactly one of"),
        (lambda: amplifiers.Rapp(smoothness=0), "smoothness must be"),
        (lambda: amplifiers.Ghorbani([1, 2, 3]), "am_am must be four numbers"),
        (lambda: amplifiers.Table([0, 0], [1, 2]), "input_dbm has 0 twice"),
        (
            lambda: amplifiers.Table([0, 1], [1, 2, 3]),
            "output_dbm has 3 values, but input_dbm has 2",
        ),
        (lambda: amplifiers.MemoryPolynomial([(200, 0, [1])]), "delay must be"),
        (lambda: amplifiers.BackedOff(amplifiers.DualPolynomial([1], [1]), 3), "that saturates"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
