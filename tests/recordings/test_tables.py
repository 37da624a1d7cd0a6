import numpy as np
import pytest
from gnuradio import thz

SAMPLES = [0.5 - 0.25j, -1.5 + 2j, 0.125, 1e-3j]


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(content.encode(encoding))
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        "I,Q\n0.5,-0.25\n-1.5,2\n0.125,0\n0,1e-3\n",
        "# Q I\n-0.25 0.5\n2 -1.5\n0 0.125\n0.001 0\n",
        "0.5 -0.25\r-1.5   2\r0.125 0\r0 1E-3",
        "Messung 5 µs;\r\n\r\nq;i\r\n-0,25;0,5\r\n;\r\n2;-1,5\r\n0;0,125\r\n0,001;0\r\n",
        'sep=,\n"Real (V)","Imag (V)"\n"0,5","-0,25"\n"-1,5","2"\n"0,125","0"\n"0","0,001"\n',
        "# capture\nRate\t8e8\nt\tI\tQ\n0\t.5\t-.25\n1\t-1.5\t2\n2\t.125\t0\n3\t0\t.001\nEND\n",
        "0,0.5,-0.25,\n1e-9,-1.5,2,\n2e-9,0.125,0,\n3e-9,0,0.001,\n",
        "when|I|Q\n10:00:01|0.5|-0.25\n10:00:02|-1.5|2\n10:00:03|0.125|0\n10:00:04|0|0.001\n",
    ],
)
def test_a_recording_reads_the_same_however_it_was_saved(saved, content, encoding):
    np.testing.assert_allclose(thz.recordings.read_samples(saved(content, encoding)), SAMPLES)


@pytest.mark.parametrize(
    "content",
    [
        "1000,-80.5\n1e6,-110\n",
        "# offset_khz level\n1 -80.5\n1000 -110\n",
        "Offset (kHz) Level (dBc/Hz)\n1 -80.5\n1000 -110\n",
        "offsetkHz,level\n1,-80.5\n1000,-110\n",
        "Offset (kHz),L(f) [dBc/Hz]\n1000,-110\n1,-80.5\n",
        "Phase noise;Frequency\ndBc/Hz;MHz\n−80,5;0,001\n−110;1\n",
        "1 kHz, -80.5 dBc/Hz\n1 MHz, -110 dBc/Hz\n",
        'offset_hz,level_dbc_hz\n"1,000",-80.5\n"1,000,000",-110\n',
        "1 000;-80,5\n1 000 000;-110\n",
    ],
)
def test_a_mask_reads_with_its_units(saved, content):
    assert thz.oscillators.Mask.load(saved(content), 1e7) == thz.oscillators.Mask(
        [1e3, 1e6], [-80.5, -110], 1e7
    )


@pytest.mark.parametrize(
    "content",
    [
        "-10,10,0\n0,20,90\n",
        "Phase (rad),Pout (mW),Gain (dB),Pin (dBm)\n0,10,20,-10\n1.570796327,100,20,0\n",
        "Input power in dBm;Output power in dBW;Phase in °\n-10;-20;0\n0;-10;90\n",
    ],
)
def test_a_power_sweep_reads_with_its_units(saved, content):
    table = thz.amplifiers.load(saved(content))
    np.testing.assert_allclose(
        [table.input_dbm, table.output_dbm, table.phase_deg], [[-10, 0], [10, 20], [0, 90]]
    )


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        ("1,500;2\n2,250;3\n", "option decimal", {"decimal": ","}, [1.5 + 2j, 2.25 + 3j]),
        ("Magnitude,Phase\n1,2\n3,4\n", "option columns", {"columns": [2, 1]}, [2 + 1j, 4 + 3j]),
        ("1,2,3,4\n5,6,7,8\n", "option columns", {"columns": [3, 4]}, [3 + 4j, 7 + 8j]),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(
    saved, content, message, options, expected
):
    with pytest.raises(ValueError, match=message):
        thz.recordings.read_samples(saved(content))
    np.testing.assert_allclose(thz.recordings.read_samples(saved(content), **options), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table of numbers"),
        ("I,Q\n", "no table of numbers"),
        ("I,Q\nabout 1,2\n3,4\n5,6\n7,8\n", "line 2 has 'about 1'"),
        ("n/a,2\n3,4\n5,6\n7,8\n", "line 1 has 'n/a'"),
        ("I,Q\n1,2\n#DIV/0!,4\n5,6\n7,8\n9,1\nn/a,1", "line 3 has '#DIV/0!'"),
        ("I,Q\n1,2\n3,4\n5,6\n7,8\n9,1\nn/a,1", "line 7 has 'n/a'"),
        ("I,Q\n1,2\n3,oops\n5,6\n7,8\n9,1\n", "line 3 has 'oops'"),
        ("I,Q\n1,\n3,4\n5,6\n7,8\n", "line 2 has ''"),
        ("I,Q\n1,2\n3,4\nNaN,4\n5,6\n7,8\n", "line 4 has 'NaN'"),
        ("I,Q\n1,2\n3,4\n5,6\n7,8\n9", "line 6 has ''"),
        ("I,Q\n1,2\n3,4,5\n5,6\n7,8\n9,1\n", "line 3 has more numbers"),
    ],
)
def test_a_damaged_row_is_never_skipped(saved, content, message):
    with pytest.raises(ValueError, match=message):
        thz.recordings.read_samples(saved(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("-20,0,0,1\n-10,9,1,5\n0,12,4,20\n", "option columns"),
        ("input_amplitude,output_amplitude\n1,2\n2,3\n", "must be one of dbm"),
        ("Input power (mW) Output power (mW)\n1 2\n2 3\n", "separate them by commas"),
    ],
)
def test_a_sweep_is_not_guessed_at(saved, content, message):
    with pytest.raises(ValueError, match=message):
        thz.amplifiers.load(saved(content))


def test_an_unknown_unit_is_refused(saved):
    with pytest.raises(ValueError, match=r"the unit in 'Input \(V\)' must be one of dbm"):
        thz.amplifiers.load(saved("Input (V),Output (V)\n1,2\n2,3\n"))


def test_headings_count_across_comments(tmp_path):
    (tmp_path / "x.csv").write_text("Q,I\n# gain 3\n# second run\n1,2\n3,5\n0,1\n")
    assert thz.recordings.read_samples(tmp_path / "x.csv")[0] == 2 + 1j


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Sample no  Q  I\n0 1 2\n1 3 5\n2 0 1\n", "not clear which"),
        ("Mag dB  Phase deg\n1 2\n3 5\n0 1\n", "not clear which"),
        ("I,Q\nNaN,NaN\n1,2\n3,5\n0,1\n", "line 2 has 'NaN'"),
        ("I,Q\n1,2\n3,5\n0,1\nnan,-inf\n", "line 5 has 'nan'"),
        ("I,Q\n1,2\n3,5\n0,1\n#DIV/0!,#DIV/0!\n", "line 5 has '#DIV/0!'"),
    ],
)
def test_stray_headings_and_damaged_ends_are_not_passed_over(tmp_path, text, message):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        thz.recordings.read_samples(tmp_path / "x.csv")
