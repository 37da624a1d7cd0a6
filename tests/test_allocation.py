# SPDX-License-Identifier: GPL-3.0-or-later
"""No kernel allocates for each sample or symbol."""

import json
import os
import subprocess
import sys

from support import ROOT, needs_plain_allocator

COUNT = """
import ctypes, json, warnings
import numpy as np
from support.block_cases import CASES
warnings.simplefilter("ignore")
allocations = ctypes.CDLL(None).allocations
extra = {}
for case in CASES:
    block, counts = case.make(), []
    for repeats in (11, 1, 11):
        arrays = [np.concatenate([array] * repeats) for array in case.inputs]
        before = allocations()
        block.process_all(*arrays)
        counts.append(allocations() - before)
    extra[case.name] = (counts[2] - counts[1]) / 10
print(json.dumps(extra))
"""

# These send messages, train in each frame, or call into Python. The figures are about twice what
# one pass of their input takes.
ALLOWED = {
    "error_rate": 100,
    "error_rate-aligned": 350,
    "hardware_twin": 1,  # A buffer grows once more.
    "ldpc_decoder": 20,
    "modem_receiver-Onebit": 1000,
    "modem_receiver-Qam": 300,
    "modem_receiver-format2-16qam": 600,
    "modem_receiver-format2-im": 400,
    "modem_receiver-format2-onebit": 900,
    "onebit_receiver": 700,
    "onebit_receiver-search": 250,
    "onnx_demodulator-onnxruntime": 20_000,
    "phase_estimator": 40,
    "phase_estimator-deflection": 1500,
    "phase_estimator-search": 40,
    "phycom_equalizer": 600,
    "phycom_equalizer-bursts": 600,
    "phycom_equalizer-real": 350,
    "phycom_equalizer-two-samples": 350,
    "synchronizer": 200,
    "synchronizer-array": 200,
}


@needs_plain_allocator
def test_a_longer_stream_allocates_no_more(tmp_path):
    source, counter = ROOT / "tests/support/allocations.cc", tmp_path / "counter.so"
    subprocess.run(["c++", "-shared", "-fPIC", source, "-o", counter], check=True)
    printed = subprocess.check_output(
        [sys.executable, "-c", COUNT],
        cwd=ROOT / "tests",
        env=os.environ | {"LD_PRELOAD": str(counter)},
    )
    extra = json.loads(printed)
    assert max(extra.values()) > 0
    assert {name: n for name, n in extra.items() if n > ALLOWED.get(name, 0)} == {}
