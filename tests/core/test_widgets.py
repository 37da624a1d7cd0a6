"""Single figures and locks, as GNU Radio's own Qt widgets show them."""

import json
import os
import subprocess
import sys

SHOW = """
import json, time
import numpy as np
from PyQt5 import Qt, sip
from gnuradio import blocks, gr, qtgui, thz
application = Qt.QApplication([])
sent = np.random.default_rng(0).integers(0, 2, 4100).astype(np.uint8)
received = sent[100:] ^ (np.arange(4000) % 8 == 7)
graph, counter = gr.top_block(), thz.error_rate(1000, align=200)
graph.connect(blocks.vector_source_b(received), counter)
graph.connect(blocks.vector_source_b(sent), (counter, 1))
keys = "rate", "lost"
boxes = {key: qtgui.edit_box_msg(qtgui.DOUBLE, "", key, True, True, key) for key in keys}
for key, box in boxes.items():
    graph.msg_connect(counter, key, box, "val")
light = qtgui.GrLEDIndicator()
gauge = qtgui.GrDialGauge(isFloat=True)
number = qtgui.MsgDigitalNumberControl("", 0, 1000)
graph.msg_connect(counter, "locked", light, "state")
graph.msg_connect(counter, "lost", gauge, "value")
graph.msg_connect(counter, "lost", number, "valuein")

def shown():
    widgets = [sip.wrapinstance(box.qwidget(), Qt.QWidget) for box in boxes.values()]
    texts = [widget.findChildren(Qt.QLineEdit)[-1].text() for widget in widgets]
    return [*texts, light.numberControl.curState, gauge.numberControl.value, number.getFrequency()]

graph.start()
deadline = time.monotonic() + 20
while not (all(shown()) and counter.result().trials == 4000) and time.monotonic() < deadline:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
print(json.dumps(shown()))
"""


def test_stock_widgets_take_the_pairs(screen):
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb", "DISPLAY": screen}
    result = subprocess.run(
        [sys.executable, "-c", SHOW], env=environment, capture_output=True, text=True, timeout=60
    )
    assert result.returncode == 0, result.stderr
    assert "error" not in (result.stdout + result.stderr).lower()
    assert json.loads(result.stdout) == ["0.125", "100", True, 100, 100]
