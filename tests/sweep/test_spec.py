# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio.thz import sweep

IM = 'link = "im"\n[parameters]\nebn0_db = [6, 10]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min_erors = 5\n" + IM, "no key 'min_erors': did you mean 'min_errors'?"),
        (IM.replace('"im"', '"phycon"'), "did you mean 'phycom'?"),
        (IM.replace("ebn0_db", "ebno_db"), "did you mean 'ebn0_db'?"),
        (IM + 'method = ["joint", "trubo"]', "got 'trubo': did you mean 'turbo'?"),
        (IM + 'constellation = "qspk"', "did you mean 'qpsk'?"),
        (IM + "seed = 3", "belongs above [parameters]"),
        (IM + "gamma = []", "number of values of gamma"),
        (IM + "gamma = [4, 4.0]", "no value twice"),
        (IM + "gamma = nan", "a finite number"),
        (IM + "gamma = 1979-05-27", "a finite number"),
        (IM + "taps = [1, 0.5]", "a list within the list"),
        (
            IM + f"gamma = {list(range(1, 102))}\niq_phase_deg = {list(range(50))}",
            "number of points",
        ),
        ('link = "im"', "needs the parameter ebn0_db"),
        ("seed = 1", "needs a link"),
        ("link = im", "is not TOML"),
        ("max_trials = 0.5\n" + IM, "max_trials must be a whole number"),
        ('link = "coin.py:coins"', "did you mean 'coin'?"),
        ('link = "coin.py"', "FILE.py:FUNCTION"),
        ('link = "missing.grc"', "missing.grc"),
        ('link = "coin.py:coin"\n[parameters]\nbrust = 2', "did you mean 'burst'?"),
        ("x = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_before_any_work(write_spec, command, tmp_path, text, message):
    status, _, errors = command("sweep", write_spec(text), "--out", tmp_path / "out")
    assert (status, errors.count("\n")) == (2, 1)
    assert message in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("key", ["link", "method", "ebn0_db", "taps"])
def test_a_spec_is_never_evaluated(write_spec, tmp_path, key):
    code = f"open('{tmp_path}/ran', 'w')"
    values = {"link": '"im"', "ebn0_db": "6"} | {
        key: f'[["{code}"]]' if key == "taps" else f'"{code}"'
    }
    lines = [f"{name} = {value}" for name, value in values.items()]
    with pytest.raises(ValueError, match=f"{key} must be"):
        sweep.run(write_spec("\n".join([lines[0], "[parameters]", *lines[1:]])), workers=0)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_spec_reads_the_same_however_it_was_saved(write_spec, encoding, newline):
    path = write_spec(IM)
    clean = sweep.Spec.load(path)
    path.write_bytes(f"# Entwurf für 300 GHz\n{IM}".replace("\n", newline).encode(encoding))
    assert sweep.Spec.load(path) == clean
