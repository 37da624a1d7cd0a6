"""Power sweeps and masks in the layouts that analysers and simulators write."""

import numpy as np
import pytest
from gnuradio import thz

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PIN = np.arange(-20.0, 1, 2)
GAIN = (20 - 10 * np.log10(1 + 10 ** ((PIN + 4) / 10))).round(3)
POUT, PHASE = (PIN + GAIN).round(3), (40 - 2 * GAIN).round(2)
OFFSETS, LEVELS = 10.0 ** np.arange(2, 8), np.array([-60.0, -78, -85, -84, -110, -130])


def table(*columns, separator=","):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table.dat").write_text(content)
        return tmp_path / "table.dat"

    return save


def check_sweep(model, outputs=POUT, phases=0 * PIN, inputs=PIN):
    found = [model.input_dbm, model.output_dbm, model.phase_deg]
    np.testing.assert_allclose(found, [inputs, outputs, phases], atol=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        "Pin,Gain\n" + table(PIN, GAIN),
        "Gain in dB,Input power in dBm\n" + table(GAIN, PIN),
        "Pin (dBm),Pout/Pin (dB)\n" + table(PIN, GAIN),
        'Pin,"dB(S(2,1))"\n' + table(PIN, GAIN),
        "Pout (dBm),Power gain (dB)\n" + table(POUT, GAIN),
        "# Pin Gain\n" + table(PIN, GAIN, separator=" "),
        "Pin,Gain\ndBm,\n" + table(PIN, GAIN),
        "Power (dBm),S11 (dB),S21 Log Mag (dB)\n" + table(PIN, -12, GAIN),
        '"Pin\nType : Real","Gain\nType : Real"\n' + table(PIN, GAIN),
        "In (dBm),Out (dBm)\n" + table(PIN, POUT),
        "Gain test\npin_dbm pout_dbm\n" + table(PIN, POUT, separator=" "),
        "Mode,Gain\nPin,Pout\n" + table(PIN, POUT),
        "Pin,Pout,Gain,PAE (%),DC input power (W)\n" + table(PIN, POUT, GAIN, PHASE, 2),
        "Pin,Pout H2,Pout H1\n" + table(PIN, 2 * PIN - 40, POUT),
        "Pin,Pout (1st harmonic),Pout (2nd harmonic),H2 phase\n" + table(PIN, POUT, PIN, PHASE),
        "Pin,Pout,IM3 (dBc)\n" + table(PIN, POUT, 2 * PIN),
        "Freq (GHz),Pin,Pout,Temp\n" + table(140, PIN, POUT, [25, 25.1, 25, 25] * 2 + [25.1] * 3),
        ",0,1\n" + table(np.arange(11), PIN, POUT),
        "Pin,Pout\n" + table(PIN, POUT) + table(PIN[::-1], POUT[::-1]),
        "Pin,Pout\n" + table(PIN[:6], POUT[:6]) + "# go on\nPin,Pout\n" + table(PIN[6:], POUT[6:]),
        "Pin,Pout\n" + table(PIN, POUT) + "Mean,8.1\n",
        table(*np.random.default_rng(0).permutation(np.c_[PIN, POUT]).T),
    ],
)
def test_a_sweep_gives_its_output_power_and_no_false_phase(saved, content):
    check_sweep(thz.amplifiers.load(saved(content)))


@pytest.mark.parametrize("columns", [None, [1, 2, 3]])
@pytest.mark.parametrize(
    "heading",
    ["BEGIN CH1_DATA\nPower(dBm),S21(DB),S21(DEG)", "power[dBm],db:Trc1_S21,ang:Trc1_S21,"],
)
def test_a_network_analysers_sweep(saved, heading, columns):
    path = saved(f"! Maker,Model\n{heading}\n{table(PIN, GAIN, PHASE)}END\n")
    check_sweep(thz.amplifiers.load(path, columns), phases=PHASE)


@pytest.mark.parametrize(
    ("heading", "columns", "message"),
    [
        ("Pin,Pout,Pout 2f0", [1, 2, 3], "is no phase"),
        ("Pin,Pout,Gain", [1, 2, 3], "is no phase"),
        ("Pin,Pout,P3 (dBm)", [1, 2, 3], "is no phase"),
        ("Pin,S21 (lin),Phase", None, "must be dB"),
        ("Pin,Gain (V/V),Phase", None, "must be one of db"),
        ("Pin,S21(REAL),S21(IMAG)", None, "must be dB"),
        ("# Pin against gain and phase", None, "option columns"),
        ("Pin,Pout,Phase\n-22,oops,0", None, "line 2 has 'oops'"),
        ("Pin,Pout,Phase\n-26,1,0\n-24,1,0\nerror,1,0", None, "line 4 has 'error'"),
    ],
)
def test_a_column_is_not_taken_for_what_it_is_not(saved, heading, columns, message):
    with pytest.raises(ValueError, match=message):
        thz.amplifiers.load(saved(f"{heading}\n{table(PIN, GAIN, PHASE)}"), columns)


@pytest.mark.parametrize(
    ("columns", "message"),
    [((GAIN,), "flat as gain"), ((POUT, GAIN), "equals the gain"), ((POUT, 2 * PIN), "harmonic")],
)
def test_columns_without_headings_are_doubted_by_their_course(saved, columns, message):
    with pytest.warns(UserWarning, match=message):
        thz.amplifiers.load(saved(table(PIN, *columns)))


FIRST, SECOND = table(PIN, POUT), table(PIN + 0.125, POUT - 0.25)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (FIRST + SECOND, "from line 12"),
        (FIRST + table(PIN[::-1] + 0.125, POUT[::-1] - 0.25), None),
        (f"# 140 GHz\nPin,Pout\n{FIRST}\n# 150 GHz\nPin,Pout\n{SECOND}", "from line 17"),
        (f"Pin,Pout\n140 GHz\n{FIRST}150 GHz\n{SECOND}", "from line 15"),
        (f"Pin,Pout\n{FIRST}Pin,Gain\n{table(PIN + 0.125, GAIN - 0.375)}", "from line 14"),
        (
            "Vdd,Pin,Pout\n" + table(3, PIN, POUT) + table(5, PIN + 0.125, POUT - 0.25),
            "Vdd 5",
        ),
        (
            "Vdd,Pin,Pout\n"
            + "".join(
                f"3,{a}\n5,{b}\n" for a, b in zip(FIRST.split(), SECOND.split(), strict=True)
            ),
            "Vdd 5",
        ),
        (
            "Pin A,Pout A,Pin B,Pout B\n" + table(PIN, POUT, PIN + 0.125, POUT - 0.25),
            "Pout B",
        ),
    ],
)
def test_sweeps_are_never_merged(saved, content, name):
    with pytest.warns(UserWarning, match=f"2 sweeps .*2: {name or ''}.*option sweep"):
        check_sweep(thz.amplifiers.load(saved(content)))
    check_sweep(thz.amplifiers.load(saved(content), sweep=2), POUT - 0.25, inputs=PIN + 0.125)
    with pytest.raises(ValueError, match="sweep must be a whole number from 1 to 2"):
        thz.amplifiers.load(saved(content), sweep=3)


def test_finer_steps_near_compression_belong_to_the_sweep(saved):
    finer = table(PIN[-4:] - 1, np.interp(PIN[-4:] - 1, PIN, POUT) + 0.05)
    assert len(thz.amplifiers.load(saved(FIRST + finer)).input_dbm) == 15


def test_the_channel_command_picks_a_sweep(command, saved, tmp_path):
    np.full(200, 0.1, np.complex64).tofile(tmp_path / "in.cf32")
    path = saved("a,b,c\n" + table(1, PIN, POUT) + table(2, PIN, POUT - 6))
    picks = "--amplifier-sweep", "2", "--amplifier-columns", "2,3"
    out = tmp_path / "out.cf32"
    assert command("channel", tmp_path / "in.cf32", "-o", out, "--amplifier", path, *picks)[0] == 0
    level = 20 * np.log10(abs(np.fromfile(out, np.complex64)[100]))
    assert level == pytest.approx(POUT[0] - 6, abs=0.01)


TRACE, SPURS = table(OFFSETS, LEVELS), "5e4,-62\n2e6,-71.5\n"
HEADING = "Offset (Hz),Level (dBc/Hz)\n"
BLOCK = "Type,Analyser,\nCenter Freq,1e10,Hz\nSpur Removal,Off,\n" + "Setting,3,\n" * 30


def mask(path, **options):
    found = thz.oscillators.Mask.load(path, 1e9, **options)
    np.testing.assert_allclose(found.offsets_hz, OFFSETS)
    return list(found.levels_dbc_hz)


@pytest.mark.parametrize(
    "content",
    [
        "Carrier Frequency (Hz),1e10\nCarrier Power (dBm),3.1\n" + TRACE,
        "Instrument,Analyser\nCarrier Frequency (Hz),1e10\n" + TRACE,
        BLOCK + "Trace Mode,CLR/WRITE,\nValues,6,\n" + table(OFFSETS, LEVELS, ""),
        BLOCK + "x-Unit,kHz,\ny-Unit,dBc/Hz,\nValues,6,\n" + table(OFFSETS / 1e3, LEVELS, ""),
        "Averages,10\nDetector,RMS\nTrace Data\n" + TRACE,
        "Frequency (GHz),Offset (Hz),Phase noise (dBc/Hz)\n" + table(10, OFFSETS, LEVELS),
        "Freq,VCO,Total\n" + table(OFFSETS, LEVELS - 3, LEVELS),
        "Offset,Noise (dBc/Hz),Spurs (dBc)\n" + table(OFFSETS, LEVELS, ["", "", -70, "", "", ""]),
        HEADING[:-1] + ",,Spur offset,Spur level\n" + TRACE.replace("\n", ",,5e4,-62\n", 2),
        HEADING + TRACE + "RMS jitter (fs),120\n",
    ],
)
def test_a_mask_reads_past_what_surrounds_it(saved, content):
    assert mask(saved(content)) == list(LEVELS)


@pytest.mark.parametrize(
    "content",
    [
        HEADING + TRACE + "\nSpur list\nOffset (Hz),Level (dBc)\n" + SPURS,
        HEADING + TRACE + "Offset (Hz),Level (dBc)\n2e7,-80\n",
        HEADING + TRACE + "# Spurs\n2e7,-80\n3e7,-82\n",
        HEADING + TRACE + "Spurious\nNo,Offset,Power\n" + table(np.arange(20), 5e4, -70),
        "Spurs\n" + SPURS + "Trace\n" + HEADING + TRACE,
        "Offset (Hz),Level (dBc)\n" + SPURS + HEADING + TRACE,
        TRACE + "\n" + SPURS,
        TRACE + SPURS,
        "Offset,Level,Type\n" + table(OFFSETS, LEVELS, "noise") + "2e7,-80,spur\n",
    ],
)
def test_spurs_do_not_join_a_mask(saved, content):
    with pytest.warns(UserWarning, match="left out|2 traces"):
        assert mask(saved(content)) == list(LEVELS)


@pytest.mark.parametrize(
    "content",
    [
        f"Trace,1\n{TRACE}Trace,2\n{table(OFFSETS, LEVELS - 1)}",
        f"x-Unit,kHz\nTrace,1\n{table(OFFSETS / 1e3, LEVELS)}"
        f"Trace,2\n{table(OFFSETS / 1e3, LEVELS - 1)}",
        "Offset,Trace 1,Trace 2\n" + table(OFFSETS, LEVELS, LEVELS - 1),
        "Carrier,Offset,Level\n" + table(1e10, OFFSETS, LEVELS) + table(2e10, OFFSETS, LEVELS - 1),
    ],
)
def test_a_trace_can_be_picked(saved, content):
    with pytest.warns(UserWarning, match="2 traces .*option trace"):
        assert mask(saved(content)) == list(LEVELS)
    assert mask(saved(content), trace=2) == list(LEVELS - 1)


@pytest.mark.parametrize(
    ("more", "message"),
    [("2e7,-80\n3e7,-82\n", "rises by 50 dB on line 7"), ("\n2e7,-125\n", "block on line 8")],
)
def test_spurs_beyond_the_last_offset_are_suspected(saved, more, message):
    with pytest.warns(UserWarning, match=message):
        thz.oscillators.Mask.load(saved(TRACE + more), 1e9)
    assert mask(saved(TRACE.replace("\n", "\n\n"))) == list(LEVELS)
