"""Runs a generated script with a Qt window, and works its controls: window.py SCRIPT CHECK...

A check that waits in vain never returns, so the caller sets a timeout.
"""

import runpy
import sys
import time

from gnuradio import qtgui, thz
from PyQt5 import Qt


def wait_until(condition):
    while not condition():
        Qt.QApplication.processEvents()
        time.sleep(0.01)


def members(top, kind):
    return {each for each in vars(top).values() if isinstance(each, kind)}


def slider(top, name):
    return getattr(top, f"_{name}_win").findChild(Qt.QSlider)


def every_block_runs(top):
    blocks = members(top, thz.Block)
    wait_until(lambda: min(block.nitems_written(0) for block in blocks) >= 2)


def fits(top):
    Qt.QApplication.processEvents()
    # That leaves room for a title bar and a panel on a screen of 1366 by 768.
    assert top.width() <= 1300
    assert top.height() <= 680
    assert top.top_scroll.horizontalScrollBar().maximum() == 0
    assert top.top_scroll.verticalScrollBar().maximum() == 0


def locks(top):
    lights = members(top, qtgui.GrLEDIndicator)
    assert lights

    def is_green():
        return all(light.numberControl.curState for light in lights)

    def receives():
        before = top.errors.result()
        wait_until(lambda: top.errors.result().trials >= before.trials + 20_000)
        after = top.errors.result()
        return is_green() and after.errors - before.errors < 0.02 * (after.trials - before.trials)

    wait_until(receives)
    for name in ("delay", "carrier" if hasattr(top, "carrier") else "carrier_percent", "clock_ppm"):
        value, control = getattr(top, name), slider(top, name)
        control.setValue(control.maximum())
        assert getattr(top, name) > value
    snr = slider(top, "snr_db" if hasattr(top, "snr_db") else "ebn0_db")
    usual = snr.value()
    snr.setValue(snr.minimum())
    wait_until(lambda: not is_green())
    snr.setValue(usual)
    wait_until(receives)


def sliders_move(top):
    for control in top.findChildren(Qt.QSlider):
        control.setValue(control.maximum())
    Qt.QApplication.processEvents()


def in_place_of_the_event_loop(application):
    (top,) = (each for each in application.topLevelWidgets() if hasattr(each, "top_scroll"))
    try:
        for check in sys.argv[2:]:
            globals()[check](top)
            print(check, flush=True)
    finally:
        top.stop()
        top.wait()


if __name__ == "__main__":
    Qt.QApplication.exec_ = in_place_of_the_event_loop
    script = runpy.run_path(sys.argv[1])
    defaults = script["argument_parser"]().parse_args([]) if "argument_parser" in script else None
    script["main"](options=defaults)
