from gnuradio import thz

from support import gaussian
from support.case import Case


def _hardware():
    signal = [gaussian(14_001, power=0.05)]
    paper = thz.onebit.Hardware.paper(saturate=True)
    walk, still = thz.oscillators.RandomWalk(3, 7), thz.oscillators.RandomWalk(0)
    balanced = thz.IqMismatch.transmitter(1, 0)
    chain = {
        "tx_iq": paper.tx_iq,
        "amplifier": paper.amplifier,
        "oscillator": thz.oscillators.RandomWalk(0.5),
        "phase": 0.3,
        "frequency_offset": 0.01,
        "noise_power": 0.1,
        "rx_iq": paper.rx_iq,
        "tx_dc_offset": 0.01j,
        "rx_dc_offset": -0.02,
        "distortion": 0.01,
    }
    zeros = {
        "tx_iq": balanced,
        "oscillator": still,
        "phase": 0,
        "frequency_offset": 0,
        "noise_power": 0,
    }

    def single(block, name, model, off, label="", **extra):
        return Case(
            block,
            {name: model, **extra},
            signal,
            14_001,
            setters={name: model},
            off=[{name: value} for value in (None, *off)],
            is_random=bool(extra),
            label=label,
        )

    mixer = {"mismatch": paper.tx_iq, "dc_offset": 0.1}
    off = [dict.fromkeys(mixer), {"mismatch": balanced, "dc_offset": 0}]
    yield Case(thz.iq_imbalance, mixer, signal, 14_001, setters=mixer, off=off)
    memory = thz.amplifiers.MemoryPolynomial(
        [(0, 0, [1, 0, -0.2j]), (-20, -21, [0.1, 0.1]), (30, 2, [0.2j, 0.1])]
    )
    yield single(
        thz.power_amplifier, "model", thz.amplifiers.BackedOff(memory, 12, 0.05, True), [], "memory"
    )
    yield single(thz.power_amplifier, "model", thz.amplifiers.Saleh(), [], "curve")
    mask = thz.oscillators.Mask([1e3, 1e5], [-60, -100], 1e6)
    yield single(thz.phase_noise, "model", mask, [], "mask", seed=1)
    yield single(thz.distortion_noise, "distortion", 0.03, [0], seed=1)
    yield single(thz.power_amplifier, "model", paper.amplifier, [])
    yield single(thz.phase_noise, "model", walk, [still], seed=1)
    off = [dict.fromkeys(chain), dict.fromkeys(chain) | zeros]
    yield Case(
        thz.impairments, chain | {"seed": 1}, signal, 14_001, setters=chain, off=off, is_random=True
    )


def _paths():
    signal, propagation = [gaussian(9001)], thz.propagation
    link = {
        "distance_m": 300,
        "radio": propagation.Radio(322e9, 60),
        "tx_pointing_deg": 1,
        "rx_pointing_deg": 2,
    }
    yield Case(
        thz.los_channel,
        link | {"sample_rate": 2e10, "seed": 1},
        signal,
        9001,
        setters=link,
        is_random=True,
    )
    room = propagation.Room((3, 4, 2), roughness_m=1e-4)
    paths = propagation.trace(
        room, (1, 1, 1), (2, 3, 1), array=propagation.PlanarArray(3), patch_m=2
    )
    arguments = {"paths": paths, "sample_rate": 5e9, "seed": 1}
    yield Case(thz.room_channel, arguments, signal, 9001, setters={"paths": paths}, is_random=True)


CASES = [*_hardware(), *_paths()]
