"""A link at two samples a symbol with ideal timing, in NumPy alone: the input of an equaliser."""

import numpy as np


def link(
    sent,
    snr_db,
    taps=(1,),
    amplifier=None,
    tx_skew=0,
    rx_skew=0,
    step_deg=0,
    frequency=0,
    delay=0,
    is_real=False,
    seed=0,
):
    """Matched-filtered samples of a loop of symbols, and the rotation that was taken out.

    The taps are half a symbol apart. Skews and the delay are in symbols, and the carrier's
    `frequency` in cycles a symbol. `snr_db` is that of the symbols with no other fault.
    """
    draw, fine = np.random.default_rng(seed), 4
    size = fine * len(sent)
    f = np.fft.fftfreq(size, 1 / fine)
    pulse = np.cos(np.pi / 2 * np.clip((np.abs(f) - 0.35) / 0.3, 0, 1))

    def through(x, response):
        return np.fft.ifft(np.fft.fft(x) * response)

    def skewed(x, skew):
        return x.real + 1j * through(x.imag, np.exp(-2j * np.pi * f * skew)).real

    x = skewed(np.fft.ifft(fine * pulse * np.tile(np.fft.fft(sent), fine)), tx_skew)
    x = x if amplifier is None else amplifier(x)
    response = np.polyval(np.asarray(taps)[::-1], np.exp(-1j * np.pi * f))
    x = through(x, response * np.exp(-2j * np.pi * f * delay))
    x *= np.exp(1j * np.cumsum(draw.normal(0, np.radians(step_deg) / fine**0.5, size)))
    noise = draw.normal(size=size) if is_real else draw.normal(size=2 * size).view(complex) / 2**0.5
    carrier = np.exp(2j * np.pi * frequency * np.arange(size) / fine)
    x = skewed((x + noise * (fine * 10 ** (-snr_db / 10)) ** 0.5) * carrier, rx_skew) / carrier
    samples = through(x, pulse)[:: fine // 2].astype(np.complex64)
    return samples, 2 * np.pi * frequency * np.arange(len(sent))
