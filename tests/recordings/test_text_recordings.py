"""Recordings in the layouts that oscilloscopes, analysers and programs write."""

import warnings

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.recordings import text
from gnuradio.thz.recordings.sheets import streaming

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COUNT, RATE = 40, 8e10
A, B = np.random.default_rng(5).uniform(-1, 1, (2, COUNT)).round(4)
Z = A + 1j * B


def rows(form, times=None):
    times = (np.arange(COUNT) - 7) / RATE if times is None else times
    return "".join(
        form.format(n=n, t=t, ps=t * 1e12, a=a, b=b, z=complex(a, b)) + "\n"
        for n, (t, a, b) in enumerate(zip(times, A, B, strict=True))
    )


def beside(settings, table, fill=",,,"):
    starts = settings + [fill] * COUNT
    return "".join(
        start + line for start, line in zip(starts, table.splitlines(True), strict=False)
    )


def german(content):
    return content.replace(",", ";").replace(".", ",")


@pytest.fixture
def opened(tmp_path):
    def open_text(content, name="x.csv", **options):
        (tmp_path / name).write_text(content)
        return thz.recordings.open_recording(tmp_path / name, **options)

    return open_text


TIME_VOLT = rows("{t:.6e},{a}")
TEK = ['"Record Length",40,"Points",', '"Sample Interval",1.25e-11,s,', ",,,", "Source,CH1,,"]
VSA = "InputZoom\tTRUE\nInputCenter\t3e11\nXDelta\t1.25E-11\nXUnit\tSec\nYUnit\tV\n"
ANALYSER = (
    "DataImportExport_MandatoryData;\nFormat;complex\nCh1_Samples;40\nCh1_Clock[Hz];8,0E+010\n"
    "Ch1_CenterFrequency[Hz];3,0E+011\nDataImportExport_EndHeaderSection;\nIQ_I;IQ_Q\n"
)
REAL = {
    "bare": TIME_VOLT,
    "spaces": rows("  {t:.18e}   {a}"),
    "german": german("Zeit,Spannung\n" + TIME_VOLT),
    "keysight": "x-axis,1\nsecond,Volt\n" + TIME_VOLT,
    "keysight without units": "x-axis,2\n" + TIME_VOLT,
    "infiniium": "Points:,40\nXInc:,1.25E-11\nY Units:,Volt\nData:,\n" + TIME_VOLT,
    "infiniium y values": "Points:,40\nXInc:,1.25E-11\nY Units:,Volt\nData:,\n" + rows("{a}"),
    "tektronix": "Model,MSO\nSample Interval,1.25e-11\n\nLabel,\nTIME,CH1\n" + TIME_VOLT,
    "tektronix beside": beside(TEK, TIME_VOLT),
    "tektronix beside, german": german(beside(TEK, TIME_VOLT)),
    "settings to the right": TIME_VOLT.replace("\n", ",,Probe,10\n", 3),
    "lecroy": "LECROY,1,Waveform\nSegments,1,SegmentSize,40\nSegment,TrigTime,TimeSinceSegment1\n"
    "#1,01-Jan-2020 10:00:00,0\nTime,Ampl\n" + TIME_VOLT,
    "rigol": "X,CH1,Start,Increment,\nSequence,Volt,-1e-9,1.25e-11\n" + rows("{n},{a},"),
    "rigol without times": "CH1(V),t0 = -1e-9s, tInc = 1.25e-11,\n" + rows("{a},,"),
    "siglent": "Record Length,Analog:40\nSample Rate,8e10\nSource,CH1\nSecond,Value\n" + TIME_VOLT,
    "picoscope": "Time,Channel A\n(ps),(V)\n\n" + rows("{ps:.3f},{a}"),
    "r&s": "in s,C1 in V\n" + TIME_VOLT,
    "unit in the name": "time_ps,v\n" + rows("{ps:.3f},{a}"),
    "unit in the cells": rows("{ps:.3f} ps,{a} V"),
    "unit in the header": "X Units,ps\nPoints,40\n" + rows("{ps:.3f},{a}"),
    "time last": "Volts,Time (s)\n" + rows("{a},{t}"),
    "index and time": ",time,ch1\n" + rows("{n},{t},{a}"),
    "index and time, bare": rows("{n},{t},{a}"),
    "pandas": ",0,1\n" + rows("{n},{t},{a}"),
    "matlab table": "Var1,Var2\n" + TIME_VOLT,
    "settings in the columns": "Model,DLM\nSampleRate,8e10\nHOffset,-2e-7\n" + rows(",{a}"),
    "rate in a comment": "# Sample rate: 80 GSa/s\n" + rows("{a}"),
    "rate above one column": "Sample Rate,8e10\nVolt\n" + rows("{a}"),
    "rows": " ".join(map(str, np.arange(COUNT) / RATE)) + "\n" + " ".join(map(str, A)),
}
NO_RATE = {
    "one column": (rows("{a}"), A),
    "one column, german": (german(rows("{a}")), A),
    "one column with a name": ("Voltage (V)\n" + rows("{a}"), A),
    "one row": (",".join(map(str, A)), A),
    "index": (rows("{n},{a}"), A),
    "pandas series": (",0\n" + rows("{n},{a}"), A),
    "pandas": (",0,1\n" + rows("{n},{a},{b}"), Z),
    "pandas complex": (",iq\n" + rows("{n},{z}"), Z),
    "r": ('"","V1","V2"\n' + rows('"{n}",{a},{b}'), Z),
    "matlab": (rows("{a}{b:+}i"), Z),
    "matlab row": (",".join(rows("{a}{b:+}i").split()), Z),
    "matlab display": (rows("   {a} {b:+}i").replace(" +", " + "), Z),
    "numpy": (rows(" ({a:.18e}{b:+.18e}j)"), Z),
    "octave": ("# type: complex matrix\n" + rows(" ({a},{b})"), Z),
    "pandas complex, no index": ("0\n" + rows("{z}"), Z),
    "old numpy": (rows(" ({a}+{b}j)"), Z),
    "spreadsheet": (german(rows("{n},{a}{b:+}i")), Z),
}
MIXED_DOWN = {
    "vsa": VSA + "Y\n" + rows("{a}\t{b}"),
    "vsa without Y": VSA + rows("{a}\t{b}"),
    "r&s": ANALYSER + german(rows("{a},{b}")),
    "comment": "# fs=80e9 fc=300 GHz\n" + rows("{a} {b}"),
    "units beside": "Center Freq;300;GHz\nSample Rate;80000;MHz\n" + rows("{a};{b}"),
    "times": "Carrier frequency (GHz),300\nt,I,Q\n" + rows("{t},{a},{b}"),
    "complex times": "# fc = 3e11\n" + rows(" ({t}+0j) {z}"),
    "interleaved": "Sample Interval,6.25e-12\nIQ_centerFrequency,3e11\n\nTIME,REF1\n"
    + "".join(f"{n / RATE / 2:.8e},{x}\n" for n, x in enumerate(Z.view(float))),
}


def check(recording, samples, rate, carrier=None):
    np.testing.assert_allclose(recording.read(), samples, atol=1e-7)
    assert (recording.sample_rate, recording.frequency_hz) == (rate, carrier)


@pytest.mark.parametrize("name", REAL)
def test_a_real_channel_keeps_every_row_and_its_rate(opened, name):
    check(opened(REAL[name]), A, RATE)


@pytest.mark.parametrize("name", NO_RATE)
def test_no_rate_is_made_up(opened, name):
    check(opened(NO_RATE[name][0]), NO_RATE[name][1], None)


@pytest.mark.parametrize("name", MIXED_DOWN)
def test_a_header_gives_the_rate_and_the_carrier(opened, name):
    check(opened(MIXED_DOWN[name]), Z, RATE, 3e11)


@pytest.mark.parametrize("name", [*REAL, *MIXED_DOWN])
def test_a_long_file_reads_as_its_first_lines_do(opened, monkeypatch, name):
    monkeypatch.setattr(streaming, "HEAD_LINES", 30)
    monkeypatch.setattr(text, "_PIECE_LEN", 100)
    recording = opened(REAL.get(name) or MIXED_DOWN[name])
    np.testing.assert_allclose(recording.read(), A if name in REAL else Z, atol=1e-7)


@pytest.mark.parametrize("damage", ["1,nan", "1,2,3", "1", "oops,oops", "1,2.5.1", "#N/A,1", "1,"])
def test_damage_deep_in_a_file_is_found(opened, damage):
    with pytest.raises(ValueError, match="line 3002 has"):
        opened("I,Q\n" + "0.5,-1\n" * 3000 + damage + "\n" + "0.5,-1\n" * 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (beside(TEK, TIME_VOLT.replace(str(A[0]), "", 1)), "line 1 has ''"),
        ("n/a\n" + rows("{a}"), "line 1 has 'n/a'"),
        ("I,Q\n" + rows("{a},"), "only column 1 holds"),
        (MIXED_DOWN["interleaved"] + "1,1\n", "odd number of rows"),
    ],
)
def test_a_missing_sample_is_not_passed_over(opened, content, message):
    with pytest.raises(ValueError, match=message):
        opened(content)


def test_a_decimal_mark_may_first_show_deep_in_a_file(opened):
    assert opened("I;Q\n" + "0;0\n" * 3000 + "1,500;0,25\n").read()[-1] == 1.5 + 0.25j


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("TIME,CH1,CH2\n" + rows("{t},{a},{b}"), "CH1, CH2"),
        ("x-axis,1,3\nsecond,Volt,Volt\n" + rows("{t},{a},{b}"), "1 Volt, 3 Volt"),
        (
            ",Channel 1,Channel 2\nPoints:,40,40\nData:,,\n" + rows("{t},{a},{b}"),
            "Channel 1, Channel 2",
        ),
        ("Time,CH1,Time,CH2\n" + rows("{t},{a},{t},{b}"), "CH1, CH2"),
        (rows(",,,{t},{a},,,,{t},{b}"), "column 5, column 10"),
    ],
)
def test_a_scopes_channels_are_not_taken_for_i_and_q(opened, content, names):
    with pytest.warns(UserWarning, match=rf"2 channels \({names}\)"):
        check(opened(content), A, RATE)
    check(opened(content, channel=1), B, RATE)
    check(opened(content, channel=[0, 1]), Z, RATE)


def test_columns_pick_samples_and_keep_the_time(opened):
    content = "TIME,CH1,CH2\n" + rows("{t},{a},{b}")
    check(opened(content, columns=[3]), B, RATE)
    check(opened(content, columns=[1, 3]), B, RATE)
    check(opened(rows("{t},{a},{b}"), columns=[3, 2]), B + 1j * A, RATE)


STEPS = np.arange(COUNT)


@pytest.mark.parametrize("heading", ["", "Time,Volt\n"])
@pytest.mark.parametrize(
    ("steps", "rate"),
    [
        (STEPS + (STEPS > 20), 1e9),
        (STEPS - (STEPS > 20), 1e9),
        (STEPS % 20, 1e9),
        (STEPS**1.5, None),
    ],
)
def test_uneven_times_are_told(opened, heading, steps, rate):
    with pytest.warns(UserWarning, match="uneven"):
        check(opened(heading + rows("{t},{a}", steps * 1e-9)), A, rate)


def test_times_with_too_few_digits_are_even(opened):
    recording = opened("".join(f"{1e-6 + n / RATE:.4e},{n % 3}\n" for n in range(4000)))
    assert recording.sample_rate == RATE


@pytest.mark.parametrize(
    ("content", "message", "samples"),
    [
        ("0,1\n" + rows("{a},{b}"), "numbers of the columns", Z),
        ("Sample Interval,1e-9\nTime,V\n" + TIME_VOLT, "1e.09 by Sample Interval", A),
        ("Record Length,50\nTime,V\n" + TIME_VOLT, "gives 50 rows, but it has 40", A),
        ("Time,V\n-1e-10,\n" + TIME_VOLT + "1e-9,\n", "2 rows at its ends", A),
        ("about 0.5\n" + rows("{a}"), "line 1, 'about 0.5', is no number", A),
        (rows("{a}") + "0.5e-", "line 41, '0.5e-', is no number", A),
        (rows("{n}"), "rises as time does", STEPS),
        ("Time (div),V\n" + TIME_VOLT, "gives no rate", A),
        ("Sample rate: 80 furlongs\n" + rows("{a}"), "not understood", A),
    ],
)
def test_what_is_assumed_is_told(opened, content, message, samples):
    with pytest.warns(UserWarning, match=message):
        np.testing.assert_allclose(opened(content).read(), samples, atol=1e-7)


@pytest.mark.parametrize(
    "content",
    [
        "Frequency (Hz),Level (dBm)\n" + rows("{n},{a}"),
        "x-Unit;Hz\nValues;40\n" + rows("{n};{a}"),
        "Time,Magnitude,Phase\n" + rows("{t},{a},{b}"),
        "# GHz S RI R 50\n" + rows("{n} {a} {b}"),
    ],
)
def test_a_spectrum_or_a_polar_trace_is_no_recording(opened, content):
    with pytest.raises(ValueError, match="option columns"):
        opened(content)


@pytest.mark.parametrize("content", [TIME_VOLT, "# remark\n" * 600 + TIME_VOLT, REAL["rows"]])
def test_text_is_known_by_its_content(opened, content):
    check(opened(content, "x.dat"), A, RATE)
    with pytest.warns(UserWarning, match="read as what it is"):
        check(opened(content, "x.dat", format="cf32"), A, RATE)


@pytest.mark.parametrize("kind", ["u8", "s16"])
@pytest.mark.parametrize(
    ("mean", "spread"), [(0, 0), (49, 0), (52, 2), (48, 12), (10, 1), (128, 3)]
)
def test_no_raw_samples_pass_for_text(tmp_path, kind, mean, spread):
    values = np.random.default_rng(1).normal(mean, spread, 5000)
    values.astype({"u8": "u1", "s16": "i2"}[kind]).tofile(tmp_path / "x.bin")
    assert thz.recordings.open_recording(tmp_path / "x.bin", kind).length == 5000


def test_a_damaged_file_gets_one_line(tmp_path):
    rng = np.random.default_rng(2)
    for content in [*REAL.values(), *MIXED_DOWN.values()]:
        data = np.frombuffer(content.encode(), np.uint8)[: rng.integers(60, 400)].copy()
        data[rng.integers(len(data), size=3)] = rng.choice(list(b'\n,;"e-#\0 9'), 3)
        data.tofile(tmp_path / "x.csv")
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                outcome = str(len(thz.recordings.read_samples(tmp_path / "x.csv")))
            except ValueError as error:
                outcome = str(error)
        assert outcome.isdecimal() or (outcome.startswith("cannot read") and "\n" not in outcome)


@pytest.mark.parametrize(("line", "cell"), [(10, ""), (2001, ""), (2500, ""), (2500, '""')])
def test_an_emptied_cell_in_one_column_is_told(opened, line, cell):
    with pytest.warns(UserWarning, match=f"empty lines among its samples, 1 from line {line}:"):
        assert opened("0.5\n" * (line - 1) + f"{cell}\n" + "0.25\n" * 5).length == line + 4


def test_an_emptied_cell_below_the_heading_is_told(opened):
    with pytest.warns(UserWarning, match="1 from line 2:"):
        check(opened("Volt\n\n" + rows("{a}")), A, None)


def test_double_spacing_loses_no_sample(opened):
    assert opened("Volt\n\n" + "0.5\n\n" * 3000).length == 3000


@pytest.mark.parametrize("setting", ["# Symbol rate: 1e9", "# tone freq = 1e6", "Carrier,3,dBm"])
def test_other_settings_are_no_rate_or_carrier(opened, setting):
    check(opened(f"{setting}\nI,Q\n" + rows("{a},{b}")), Z, None)


@pytest.mark.parametrize("setting", ["# fs = 1250*1e6", "# fs = 2^20", "Sample time,12:30:01"])
def test_half_a_value_is_no_rate(opened, setting):
    with pytest.warns(UserWarning, match="not understood"):
        check(opened(f"{setting}\nI,Q\n" + rows("{a},{b}")), Z, None)


def test_a_scopes_channel_with_a_ramp_is_no_axis(opened):
    content = "Index,CH1,CH2\n" + rows("{n},{t},{a}", STEPS / COUNT)
    check(opened(content, channel=0), STEPS / COUNT, None)
