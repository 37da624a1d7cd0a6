# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion files of the hardware blocks, put together from their shared dialogs."""

import re
from dataclasses import dataclass
from typing import Any

import yaml

import hardware_dialogs as dialogs
from hardware_dialogs import Choice, Field

HEADER = "# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.\n"


@dataclass(frozen=True)
class Menu:
    """A drop-down of models, with the fields of the chosen one below it."""

    argument: str
    prefix: str
    label: str
    choices: tuple[Choice, ...]
    tab: str = "General"

    def parameters(self) -> list[dict[str, Any]]:
        """The dialog's entries."""
        menu = {
            "id": self.prefix,
            "label": self.label,
            "dtype": "enum",
            "options": [choice.key for choice in self.choices],
            "option_labels": [choice.label for choice in self.choices],
        }
        shown = "none" if self.tab == "General" else "part"
        entries = [
            _parameter(field, f"{self.prefix}_")
            | {"hide": f"${{ '{shown}' if {self._uses(field)} else 'all' }}"}
            for field in self._fields()
        ]
        tab = {} if self.tab == "General" else {"category": self.tab}
        return [entry | tab for entry in (menu, *entries)]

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
            lines.append(re.sub(r"\{(\w+)\}", rf"${{{self.prefix}_\1}}", choice.code) + "\\")
        return "\n".join([*lines, "% endif\n"])

    def _fields(self) -> list[Field]:
        return list(dict.fromkeys(field for choice in self.choices for field in choice.fields))

    def _uses(self, field: Field) -> str:
        return f"{self.prefix} in {[c.key for c in self.choices if field in c.fields]}"


@dataclass(frozen=True)
class Plain:
    """An argument that is typed in."""

    field: Field

    @property
    def argument(self) -> str:
        """Its name in Python."""
        return self.field.name

    def parameters(self) -> list[dict[str, Any]]:
        """The dialog's entry."""
        return [_parameter(self.field)]

    def asserts(self) -> list[str]:
        """The check that turns the block red."""
        return [f"${{ {_check(self.field)} }}"] if self.field.check else []

    def code(self) -> str:
        """A Mako template of its value."""
        return f"${{{self.field.name}}}"


def _parameter(field: Field, prefix: str = "") -> dict[str, Any]:
    return {
        "id": prefix + field.name,
        "label": field.label,
        "dtype": field.dtype,
        "default": field.default,
    }


def _check(field: Field, prefix: str = "") -> str:
    return re.sub(r"\b_\b", prefix + field.name, field.check)


_TX, _RX = dialogs.TRANSMIT_MIXER, dialogs.RECEIVE_MIXER
BLOCKS: dict[str, tuple[str, list[Menu | Plain]]] = {
    "iq_imbalance": (
        "I/Q Imbalance",
        [Menu("mismatch", "iq", "Mismatch", (_TX, _RX, *dialogs.OTHER_MIXERS))],
    ),
    "power_amplifier": ("Power Amplifier", [Menu("model", "amp", "Model", dialogs.AMPLIFIERS)]),
    "phase_noise": (
        "Phase Noise",
        [Menu("model", "osc", "Model", dialogs.OSCILLATORS), Plain(dialogs.SEED)],
    ),
    "impairments": (
        "THz Impairments",
        [
            Plain(dialogs.NOISE_POWER),
            Plain(dialogs.PHASE),
            Plain(dialogs.FREQUENCY_OFFSET),
            Plain(dialogs.SEED),
            Menu(
                "tx_iq", "tx_iq", "Transmit mixer", (_TX, *dialogs.OTHER_MIXERS), "Transmit mixer"
            ),
            Menu("amplifier", "amp", "Amplifier", dialogs.AMPLIFIERS, "Amplifier"),
            Menu("oscillator", "osc", "Oscillator", dialogs.OSCILLATORS, "Oscillator"),
            Menu("rx_iq", "rx_iq", "Receive mixer", (_RX, *dialogs.OTHER_MIXERS), "Receive mixer"),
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
            "callbacks": [f"set_{p.argument}({p.code()})" for p in parts if p.argument != "seed"],
        },
        "file_format": 1,
    }
    return HEADER + yaml.dump(
        content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=200
    )
