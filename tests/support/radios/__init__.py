"""Stand-ins for five radios, for subprocesses that use SoapySDR.

HackRF and RTL-SDR run Debian's Soapy modules over hackrf.cc and rtlsdr.cc. The only plugin that
SoapySDR can find is the stand-in, which bears the USB library's soname and pulls the module in. So
the module cannot load without it, and the real library is never opened. The other three are the
drivers of profiles.cc.

The air is a cf32 file for each channel, at full scale 1. A transmitter appends what leaves the
antenna when it leaves, with silences cut to 131,072 samples. A receiver plays the file at the
sample rate, and then noise of about one step of its converter. Gain, tuning and filters change
no sample, and show only in the log:

    frequency, rate, gain, bandwidth            What the hardware does, whatever the driver says.
    antenna, agc, dc_removal, oscillator,       Where the radio has them. The names of channel 1
    clock_source, reference                     end in ".1".
    wrong_antenna, narrow_bandwidth, least_gain 1 or 0. Narrow is under 3/4 of the rate.
    streaming, hanging                          Whether the stream runs, and the step that hangs.
    dropped                                     Samples other than zero that never left. Those in
                                                SoapyHackRF's own queue cannot be counted.
    gaps, forgiven                              Underflows on the air, and seconds of those hidden.
    lost, wrapped                               Samples lost in overflows, and 1 if any was sent
                                                past full scale. Only from profiles.cc.

SoapyHackRF 0.3.3 misplaces a transfer that arrives while a buffer is partly read, and later gives
stale samples in its place with no report. A reader must take a whole MTU in each call.
"""

import fcntl
import hashlib
import math
import os
import subprocess
from dataclasses import dataclass, fields
from pathlib import Path

import pytest

from support import ROOT

SOURCES = Path(__file__).parent


@dataclass(frozen=True)
class Conditions:
    """What a test can ask of a stand-in.

    Attributes:
        open: "fails" or "hangs".
        setup: "throws", in setupStream.
        start: "fails" or "hangs". SoapyRTLSDR hides the failure, and times out for ever.
        stop: "hangs".
        stream: "throws", "stalls" (times out for ever), "blocks" (inside the call) or "vanishes".
        after: The samples that pass before that.
        overflow_after: The samples that are received before an overflow. It loses 5,000 samples.
            On HackRF and RTL-SDR it loses a buffer and what was unread, and puts noise in between.
        unlocked: HackRF finds no clock at CLKIN, and Lime's `clock_locked` is false.
        tolerance: A busy machine can stop a process for longer than a real queue lasts. So the air
            waits for this many seconds: a write that is no later leaves no gap, and a read that is
            no later loses nothing. With 0, only the real queue is left. The queues of SoapyHackRF
            and SoapyRTLSDR still report underflows, and overflow if only the reader is late.
            An RTL-SDR's air begins this late, by half a second at most.
        pace: The speed of a receiver's clock, for a reader that cannot keep up with the real one.
        dc: The offset of I in a receiver that does not remove it.
    """

    open: str = ""
    setup: str = ""
    start: str = ""
    stop: str = ""
    stream: str = ""
    after: int = 0
    overflow_after: float = math.inf
    unlocked: bool = False
    tolerance: float = 0.5
    pace: float = 1.0
    dc: float = 0.01


# A fault is a keyword of `setup` and its value.
USB_FAULTS = frozenset(
    [(step, fault) for step in ("open", "start") for fault in ("fails", "hangs")]
    + [("stop", "hangs"), ("stream", "stalls"), ("stream", "vanishes")]
)
DRIVER_FAULTS = USB_FAULTS | {("setup", "throws"), ("stream", "throws"), ("stream", "blocks")}
UNLOCKED = frozenset({("unlocked", True)})


@dataclass(frozen=True)
class Bench:
    """One radio, ready for a subprocess to open."""

    folder: Path
    address: str
    environment: dict[str, str]

    def air(self, channel: int = 0) -> Path:
        return self.folder / f"air{channel}.cf32"

    def log(self) -> dict[str, float | str]:
        """The last value of each name, as a number where it is one."""
        values: dict[str, float | str] = {}
        for line in (self.folder / "log").read_text().split("\n")[:-1]:
            name, value = line.split(" ", 1)
            try:
                values[name] = float(value)
            except ValueError:
                values[name] = value
        return values


@dataclass(frozen=True)
class UsbLibrary:
    soname: str
    header: str
    module: str

    def linker_options(self) -> list[str]:
        modules = sorted(Path("/usr/lib").glob(f"*/SoapySDR/modules0.8/{self.module}"))
        if not modules or not Path("/usr/include", self.header).exists():
            pytest.skip(f"Debian's {self.module} or {self.header} is not installed")
        if os.environ.get("CONDA_PREFIX"):
            pytest.skip("Debian's Soapy modules do not belong to conda's SoapySDR")
        return [
            f"-Wl,-soname,{self.soname},-rpath,{modules[0].parent},--no-as-needed",
            str(modules[0]),
        ]


@dataclass(frozen=True)
class StandIn:
    name: str
    faults: frozenset[tuple[str, str | bool]]
    channels: int = 1
    rates: tuple[float, ...] = (1e6, 2e6, 8e6)
    transmits: bool = True
    receives: bool = True
    library: UsbLibrary | None = None
    serial: str = "stand-in"

    def setup(self, folder: Path, **faults: str | float) -> Bench:
        """Takes the fields of `Conditions`. Air that is already in the folder stays."""
        conditions = Conditions(**faults)
        for step in "open", "setup", "start", "stop", "stream", "unlocked":
            if faults.get(step) and (step, faults[step]) not in self.faults:
                raise ValueError(f"{self.name} cannot show {step}={faults[step]!r}")
        if self.library:
            plugins = build(self.name, self.library.linker_options())
        else:
            plugins = build("profiles", ["-lSoapySDR"])
        folder = folder.resolve()
        options = {"folder": folder, "driver": self.name}
        options |= {field.name: getattr(conditions, field.name) for field in fields(conditions)}
        options["unlocked"] = int(conditions.unlocked)
        environment = os.environ | {
            f"THZ_STAND_IN_{name.upper()}": str(value) for name, value in options.items()
        }
        # With this root, SoapySDR looks in none of the system's folders.
        environment["SOAPY_SDR_ROOT"] = environment["SOAPY_SDR_PLUGIN_PATH"] = str(plugins)
        bench = Bench(folder, f"driver={self.name},serial={self.serial}", environment)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "log").write_text("")
        for channel in range(self.channels):
            bench.air(channel).touch()
        return bench


def loopback(folder: Path) -> Bench:
    """The least that a driver can be: it has no clock, and reads no setting back."""
    plugins = str(build("loopback", ["-lSoapySDR"]))
    environment = os.environ | {"SOAPY_SDR_ROOT": plugins, "SOAPY_SDR_PLUGIN_PATH": plugins}
    return Bench(folder, "driver=thz_loopback,path=air0.cf32", environment)


def build(name: str, linker_options: list[str]) -> Path:
    """Returns a folder that holds only this plugin, which is compiled if its sources changed."""
    source = SOURCES / f"{name}.cc"
    command = ["c++", "-std=c++17", "-O1", "-shared", "-fPIC", "-pthread", source, *linker_options]
    digest = hashlib.sha256(repr(command).encode())
    for path in source, *sorted(SOURCES.glob("*.h")):
        digest.update(path.read_bytes())
    folder = ROOT / "build/stand-ins" / f"{name}-{digest.hexdigest()[:16]}"
    folder.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "stand-in.so").exists():
            unfinished = folder.with_suffix(".part")
            environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
            subprocess.run([*command, "-o", unfinished], check=True, env=environment)
            unfinished.rename(folder / "stand-in.so")
    return folder


STAND_INS = {
    stand_in.name: stand_in
    for stand_in in (
        StandIn(
            "hackrf",
            USB_FAULTS | UNLOCKED,
            library=UsbLibrary("libhackrf.so.0", "libhackrf/hackrf.h", "libHackRFSupport.so"),
            serial=f"{1:032x}",
        ),
        StandIn(
            "rtlsdr",
            USB_FAULTS,
            rates=(1e6, 2e6),
            transmits=False,
            library=UsbLibrary("librtlsdr.so.0", "rtl-sdr.h", "librtlsdrSupport.so"),
        ),
        StandIn("plutosdr", DRIVER_FAULTS),
        StandIn("lime", DRIVER_FAULTS | UNLOCKED, channels=2),
        StandIn("bladerf", DRIVER_FAULTS, channels=2),
    )
}
