from gnuradio import thz

from support import random_indices
from support.case import Case


def _modem():
    waveform, data = thz.modem.Qam(payload_len=256), random_indices(4000, 256)
    length = waveform.burst_len
    yield Case(
        thz.modem_transmitter,
        {"waveform": waveform},
        [data],
        16 * length,
        lambda n: n // 256 * length,
    )
    for waveform in (
        thz.modem.Onebit(thz.onebit.Waveform(4), payload_len=256),
        thz.modem.Qam(payload_len=256),
    ):
        sent = thz.modem_transmitter(waveform).process(data[:1500])
        yield Case(
            thz.modem_receiver,
            {"waveform": waveform},
            [sent],
            1500,
            None,
            label=type(waveform).__name__,
        )


def _format_2():
    waveform, data = thz.modem.Format2("16qam-3/4", payload_len=256), random_indices(4096, 256)
    length = waveform.burst_len
    yield Case(
        thz.modem_transmitter,
        {"waveform": waveform},
        [data],
        16 * length,
        lambda n: n // 256 * length,
        label="format2",
    )
    for name, rate in (("16qam-3/4", 2), ("im-1/2", 2), ("onebit-1/2", 4)):
        waveform = thz.modem.Format2(name, rate, payload_len=256)
        sent = thz.modem_transmitter(waveform).process(data[:1500])
        label = "format2-" + name.partition("-")[0]
        arguments = {"waveform": waveform}
        yield Case(
            thz.modem_receiver, arguments, [sent], 1500, None, learns=name == "im-1/2", label=label
        )


CASES = [*_modem(), *_format_2()]
