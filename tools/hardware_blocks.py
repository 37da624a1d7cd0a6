# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion files of the hardware blocks, put together from their shared dialogs."""

import re
from dataclasses import dataclass, replace
from typing import Any

import yaml

import hardware_dialogs as dialogs
from hardware_dialogs import Choice, Field

FIXED = ("seed", "signal_power")  # Arguments that have no setter.
HEADER = "# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.\n"


@dataclass(frozen=True)
class Menu:
    """A drop-down of models, with the fields of the chosen one below it."""

    argument: str
    prefix: str
    label: str
    choices: tuple[Choice, ...]
    tab: str = "General"
    wrapper: Choice | None = None  # Applied to every model, which stands in its code as MODEL.

    def parameters(self) -> list[dict[str, Any]]:
        """The dialog's entries."""
        menu = {
            "id": self.prefix,
            "label": self.label,
            "dtype": "enum",
            "options": [choice.key for choice in self.choices],
            "option_labels": [choice.label for choice in self.choices],
        }
        entries = [
            _parameter(field, f"{self.prefix}_")
            | {"hide": f"${{ '{self._visibility(field)}' if {self._uses(field)} else 'all' }}"}
            for field in self._fields()
        ]
        return [entry | _category(self.tab) for entry in (menu, *entries)]

    def asserts(self) -> list[str]:
        """The checks that turn the block red."""
        return [
            f"${{ not {self._uses(field)} or {_check(field, f'{self.prefix}_')} }}"
            for field in self._fields()
            if field.check
        ]

    def code(self) -> str:
        """A Mako template of the chosen model."""
        lines = ["\\"]
        for index, choice in enumerate(self.choices):
            lines.append(f"% {'elif' if index else 'if'} {self.prefix} == '{choice.key}':")
            code = choice.code
            if self.wrapper and choice is not dialogs.OFF:
                code = self.wrapper.code.replace("MODEL", code)
            lines.append(re.sub(r"\{(\w+)\}", rf"${{{self.prefix}_\1}}", code) + "\\")
        return "\n".join([*lines, "% endif\n"])

    def _fields(self) -> list[Field]:
        choices = [*self.choices, *filter(None, [self.wrapper])]
        return list(dict.fromkeys(field for choice in choices for field in choice.fields))

    def _visibility(self, field: Field) -> str:
        return "none" if self.tab == "General" and not field.minor else "part"

    def _uses(self, field: Field) -> str:
        if self.wrapper and field in self.wrapper.fields:
            return f"{self.prefix} != 'off'"
        return f"{self.prefix} in {[c.key for c in self.choices if field in c.fields]}"


@dataclass(frozen=True)
class Plain:
    """An argument that is typed in."""

    field: Field
    tab: str = "General"

    @property
    def argument(self) -> str:
        """Its name in Python."""
        return self.field.name

    def parameters(self) -> list[dict[str, Any]]:
        """The dialog's entry."""
        hide = {"hide": "part"} if self.field.minor else {}
        return [_parameter(self.field) | hide | _category(self.tab)]

    def asserts(self) -> list[str]:
        """The check that turns the block red."""
        return [f"${{ {_check(self.field)} }}"] if self.field.check else []

    def code(self) -> str:
        """A Mako template of its value."""
        return f"${{{self.field.name}}}"


def _category(tab: str) -> dict[str, str]:
    return {} if tab == "General" else {"category": tab}


def _parameter(field: Field, prefix: str = "") -> dict[str, Any]:
    entry = {
        "id": prefix + field.name,
        "label": field.label,
        "dtype": field.dtype,
        "default": field.default,
    }
    keys, labels = [key for key, _ in field.options], [label for _, label in field.options]
    return {**entry, "options": keys, "option_labels": labels} if keys else entry


def _check(field: Field, prefix: str = "") -> str:
    return re.sub(r"\b_\b", prefix + field.name, field.check)


_TX, _RX = dialogs.TRANSMIT_MIXER, dialogs.RECEIVE_MIXER
_MIXERS = dialogs.OTHER_MIXERS
_AMPLIFIER = Menu("model", "amp", "Amplifier", dialogs.AMPLIFIERS, wrapper=dialogs.BACK_OFF)
_OSCILLATOR = Menu("model", "osc", "Oscillator", dialogs.OSCILLATORS, wrapper=dialogs.MULTIPLIER)
BLOCKS: dict[str, tuple[str, list[Menu | Plain]]] = {
    "iq_imbalance": (
        "I/Q Imbalance",
        [Menu("mismatch", "iq", "Mismatch", (_TX, _RX, *_MIXERS)), Plain(dialogs.DC_OFFSET)],
    ),
    "power_amplifier": ("Power Amplifier", [_AMPLIFIER]),
    "phase_noise": ("Phase Noise", [_OSCILLATOR, Plain(dialogs.SEED)]),
    "distortion_noise": (
        "Distortion Noise",
        [
            Plain(replace(dialogs.DISTORTION, default="0.025")),
            Plain(dialogs.SIGNAL_POWER),
            Plain(dialogs.SEED),
        ],
    ),
    "impairments": (
        "THz Impairments",
        [
            Plain(dialogs.NOISE_POWER),
            Plain(dialogs.PHASE),
            Plain(dialogs.FREQUENCY_OFFSET),
            Plain(dialogs.DISTORTION),
            Plain(dialogs.SIGNAL_POWER),
            Plain(dialogs.SEED),
            Menu("tx_iq", "tx_iq", "Transmit mixer", (_TX, *_MIXERS), "Transmit mixer"),
            Plain(replace(dialogs.DC_OFFSET, name="tx_dc_offset", minor=True), "Transmit mixer"),
            replace(_AMPLIFIER, argument="amplifier", tab="Amplifier"),
            replace(_OSCILLATOR, argument="oscillator", tab="Oscillator"),
            Menu("rx_iq", "rx_iq", "Receive mixer", (_RX, *_MIXERS), "Receive mixer"),
            Plain(replace(dialogs.DC_OFFSET, name="rx_dc_offset", minor=True), "Receive mixer"),
        ],
    ),
}


class _Dumper(yaml.SafeDumper):
    def represent_str(self, data: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", data, "|" if "\n" in data else None)


_Dumper.add_representer(str, _Dumper.represent_str)


def block_file(name: str) -> str:
    """The YAML of one of BLOCKS, up to its documentation."""
    label, parts = BLOCKS[name]
    arguments = ",\n    ".join(f"{part.argument}={part.code()}" for part in parts)
    content = {
        "id": f"thz_{name}",
        "label": label,
        "category": "[THz]/Hardware",
        "flags": ["python"],
        "parameters": [entry for part in parts for entry in part.parameters()],
        "asserts": [check for part in parts for check in part.asserts()],
        "inputs": [{"domain": "stream", "dtype": "complex"}],
        "outputs": [{"domain": "stream", "dtype": "complex"}],
        "templates": {
            "imports": "from gnuradio import thz",
            "make": f"thz.{name}(\n    {arguments})",
            "callbacks": [
                f"set_{p.argument}({p.code()})" for p in parts if p.argument not in FIXED
            ],
        },
        "file_format": 1,
    }
    return HEADER + yaml.dump(
        content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=200
    )
