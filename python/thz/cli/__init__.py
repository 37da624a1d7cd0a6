# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr-thz command. It exits with 0 on success, 1 if the job failed, and 2 on bad input."""

import argparse
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from .. import _native
from . import (
    analyze,
    bench,
    channel,
    convert,
    demo,
    design,
    doctor,
    equalize,
    fit_pa,
    generate,
    grc,
    info,
    link_budget,
    on_air,
    reproduce,
    rx,
    sweep,
    train,
    tx,
)

COMMANDS = {
    "demo": demo,
    "tx": tx,
    "channel": channel,
    "rx": rx,
    "info": info,
    "convert": convert,
    "generate": generate,
    "analyze": analyze,
    "train": train,
    "fit-pa": fit_pa,
    "equalize": equalize,
    "link-budget": link_budget,
    "design": design,
    "sweep": sweep,
    "reproduce": reproduce,
    "bench": bench,
    "grc": grc,
    "doctor": doctor,
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        # argparse would take -10dBm for an option. No option of ours starts with a digit.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


@contextmanager
def _ending_in_order() -> Iterator[None]:
    """A kill or a closed terminal is taken as Ctrl-C, which keeps what can be kept."""
    numbers = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def _plain_warnings(command: str) -> Iterator[None]:
    """Each is one line, given once, with no place in the source."""
    shown = set[str]()

    def show(message: Warning | str, *_: object) -> None:
        if (line := " ".join(str(message).splitlines())) not in shown:
            shown.add(line)
            print(f"gr-thz {command}: warning: {line}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    parser = _Parser(prog="gr-thz", description="Terahertz links in GNU Radio.")
    parser.add_argument("--version", action="version", version=f"gr-thz {_native.version}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        summary = (module.__doc__ or "").splitlines()[0]
        module.add_arguments(commands.add_parser(name, help=summary, description=module.__doc__))
    options, unknown = parser.parse_known_args(arguments)
    if unknown:  # argparse would point to the help of gr-thz, and not to that of the command.
        commands.choices[options.command].error(f"unrecognized arguments: {' '.join(unknown)}")

    status = _run(options)
    if not on_air.close():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    return status


def _run(options: argparse.Namespace) -> int:
    def fail(status: int, cause: object) -> int:
        print(f"gr-thz {options.command}:", *str(cause).splitlines(), file=sys.stderr)
        return status

    try:
        with _ending_in_order(), _plain_warnings(options.command):
            COMMANDS[options.command].run(options)
    except ValueError as error:
        return fail(2, error)
    except OSError as error:
        return fail(1, f"{error.filename}: {error.strerror}" if error.filename else error)
    except ModuleNotFoundError as error:
        return fail(
            1, f"this needs the Python package {error.name}: gr-thz doctor says how to add it"
        )
    except MemoryError:
        return fail(1, "out of memory")
    except KeyboardInterrupt:
        return fail(130, "interrupted")
    return 0
