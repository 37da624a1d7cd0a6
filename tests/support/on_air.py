"""What the tests of radios share."""

import ast
import io
import socket
import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest
from gnuradio import thz

from .radios import STAND_INS

TRANSMITTERS = [name for name, each in STAND_INS.items() if each.transmits]
each_transmitter = pytest.mark.parametrize("name", TRANSMITTERS)
each_receiver = pytest.mark.parametrize("name", STAND_INS)

PRELUDE = """
import sys, time, warnings
import numpy as np
import pmt
from gnuradio import blocks, gr, thz

address = sys.argv[1]
result = None

def refusal(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except (ValueError, OSError) as error:
        return str(error)

def listen(radio, count, width=1):
    graph, sink = gr.top_block(), blocks.vector_sink_c(width)
    graph.connect(radio, blocks.head(8 * width, count), sink)
    graph.run()
    return sink

def send(radio, samples):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples), radio)
    graph.run()
"""


def run_program(bench, program):
    """Runs it beside the air, and returns what it calls `result`."""
    program = f"{PRELUDE}{textwrap.dedent(program)}\nprint('\\n', repr(result))"
    done = subprocess.run(
        [sys.executable, "-c", program, bench.address],
        cwd=bench.folder,
        env=bench.environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return ast.literal_eval(done.stdout.splitlines()[-1].strip())


def ended(process, seconds=120):
    """Its status and its standard error."""
    errors = process.communicate(timeout=seconds)[1]
    assert "Traceback" not in errors, errors
    return process.returncode, errors


def wait_for(condition, process=None, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, process.stderr.read()
        time.sleep(0.01)


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def bursts_of(content, waveform="im"):
    return np.concatenate(list(thz.modem.file_bursts(io.BytesIO(content), waveform)))


def file_on(air, folder, waveform="im"):
    """What a receiver makes of a stand-in's air, or None if it is no whole file."""
    with thz.modem.Reception(folder / "heard", waveform) as reception:
        is_whole = reception.receive(thz.recordings.open_recording(air).chunks())
        return reception.save().read_bytes() if is_whole else None
