# SPDX-License-Identifier: GPL-3.0-or-later
"""The models that come with the package."""

from pathlib import Path

import pytest
import yaml
from gnuradio import thz
from gnuradio.thz.neural.models import SHIPPED

from support import ROOT, bit_error_rate

# At 8 dB, from an independent NumPy model of the link.
RATES = {"context-ts2": 3.7e-3, "dfnn-ts2": 3.7e-3, "context-ts1": 4.7e-3, "dfnn-ts1": 3.7e-2}


@pytest.mark.filterwarnings("ignore:the signal passed")
@pytest.mark.parametrize("name", RATES)
def test_each_has_the_error_rate_of_its_kind_on_fresh_data(name):
    fresh = thz.onebit.simulate(100_000, 8, thz.onebit.Waveform(20, int(name[-1])), seed=77)
    assert bit_error_rate(thz.onnx_demodulator(name), fresh) == pytest.approx(RATES[name], rel=0.3)


@pytest.mark.parametrize("block", ["onnx_demodulator", "onebit_receiver"])
def test_the_dialogs_offer_them_all(block):
    parameters = yaml.safe_load((ROOT / f"grc/thz_{block}.block.yml").read_text())["parameters"]
    (offered,) = [each["options"] for each in parameters if each["id"] == "shipped"]
    assert set(offered) - {"none"} == set(SHIPPED) == set(RATES)


def test_a_file_of_that_name_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thz.onebit.matched_network(thz.onebit.Waveform(5)).save(Path("dfnn-ts2"))
    assert len(thz.onnx_demodulator("dfnn-ts2").process([1j] * 20)) == 4


def test_a_wrong_name_gets_the_right_ones():
    with pytest.raises(ValueError, match=r"no such file.* context-ts1, context-ts2, dfnn-ts1"):
        thz.onnx_demodulator("dfnn")
