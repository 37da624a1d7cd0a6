# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion file of each class in the palette."""

from dataclasses import replace
from typing import Any

import yaml
from gnuradio.thz.core import docstrings
from gnuradio.thz.core.block import FRAME_TAG, FramedBlock
from gnuradio.thz.core.palette import PALETTE, Message, Stream, palette
from gnuradio.thz.core.parameters import Parameter, arguments_of

from . import forms
from .dialogs import FORMS
from .forms import Form

HEADER = "# Written by tools/generate.py from the declaration of {}.\n"

_FRAME_TAG = Parameter(
    "Frame tag",
    dtype="string",
    start=FRAME_TAG,
    minor=True,
    help="The key of the tag at which a frame starts. Leave it empty to ignore tags.",
)


class _Dumper(yaml.SafeDumper):
    def represent_str(self, data: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", data, "|" if "\n" in data else None)

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        is_short = all(isinstance(item, str) and "$" not in item for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, is_short)


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(list, _Dumper.represent_list)


def _filled(**entries: Any) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _label(field: Parameter) -> str:
    notes = "; ".join(filter(None, (field.unit, field.none and f"None: {field.none}")))
    return f"{field.label} ({notes})" if notes else field.label


def _field(key: str, field: Parameter) -> dict[str, Any]:
    seen = "part" if field.minor or field.tab else "none"
    hide = f"${{ '{seen}' if {field.shown} else 'all' }}" if field.shown else seen
    entry = {"id": key, "label": _label(field), "dtype": field.dtype, "default": field.start}
    options, labels = list(field.options), list(field.options.values())
    return entry | _filled(options=options, option_labels=labels, hide=hide, category=field.tab)


def _port(port: Stream | Message) -> dict[str, Any]:
    shared = _filled(optional=port.optional, hide=port.shown and f"${{ not ({port.shown}) }}")
    if isinstance(port, Message):
        return {"domain": "message", "id": port.name} | shared
    vlen = port.vlen and f"${{ {port.vlen} }}"
    return _filled(domain="stream", label=port.label, dtype=port.dtype, vlen=vlen) | shared


def _help(heading: str, fields: dict[str, Parameter]) -> list[str]:
    lines = dict.fromkeys(f"• {each.label}: {each.help}" for each in fields.values() if each.help)
    return ["\n".join([heading, *lines])] if lines else []


def _parts(kind: type) -> dict[str, Form | None]:
    """The form of each argument, on its tab, and those that only add fields."""
    special, parts = FORMS.get(kind, {}), {}
    for name, argument in arguments_of(kind).items():
        form = special[name] if name in special else forms.of(kind, name)
        parts[name] = form and form.on(argument.parameter.tab)
    return special | parts


def _variable(kind: type, place: palette, made: Form, entry: dict[str, Any]) -> dict[str, Any]:
    templates: dict[str, Any] = {"var_make": f"self.${{id}} = ${{id}} = {made.code}"}
    if any(hasattr(block, f"set_{place.variable}") for block in PALETTE):
        templates["callbacks"] = [f"self.set_${{id}}({made.code})"]
    return entry | {
        "flags": ["show_id", "python"],
        "value": f"${{ {made.value} }}",
        "templates": entry["templates"] | templates,
        "documentation": [*docstrings.text_of(kind).paragraphs, *_help("Fields:", made.fields)],
    }


def _block(kind: type, place: palette, made: Form, entry: dict[str, Any]) -> dict[str, Any]:
    parts, declared = _parts(kind), arguments_of(kind)
    callbacks = [
        f"set_{name}({form.code})"
        for name, form in parts.items()
        if form and name in declared and hasattr(kind, f"set_{name}")
    ]
    given = (f"\n    {name}={form.code}" for name in declared if (form := parts[name]))
    code = f"thz.{kind.__name__}({','.join(given)})"
    if issubclass(kind, FramedBlock):
        callbacks.append("set_frame_tag(${frame_tag} or None)")
        code += f"\nself.${{id}}.{callbacks[-1]}"
    # Companion shows the docstring below this, and that has the fields of the arguments.
    plain = declared.keys() - FORMS.get(kind, {}).keys()
    extra = {key: each for key, each in made.fields.items() if key not in plain}
    return entry | {
        "inputs": [_port(port) for port in place.inputs],
        "outputs": [_port(port) for port in place.outputs],
        "templates": entry["templates"] | _filled(make=code, callbacks=callbacks),
        "documentation": [docstrings.text_of(kind).paragraphs[0], *_help("In this dialog:", extra)],
    }


def block_id(kind: type, place: palette) -> str:
    """As flowgraphs store it."""
    return f"variable_thz_{place.variable}" if place.variable else f"thz_{kind.__name__}"


def block_file(kind: type, place: palette) -> str:
    """Its YAML."""
    parts = _parts(kind)
    call = forms.call(kind, **parts)
    more = [form for name, form in parts.items() if form and name not in arguments_of(kind)]
    if issubclass(kind, FramedBlock):
        more.append(forms.own("frame_tag", _FRAME_TAG))
    made = replace(forms.joined(call.code, call, *more), value=call.value)
    entry = {
        "id": block_id(kind, place),
        "label": place.label,
        "category": f"[THz]/{place.category}",
        "flags": ["python"],
        "parameters": [_field(*each) for each in made.fields.items()],
        "asserts": [f"${{ {rule} }}" for rule in dict.fromkeys((*made.rules, *place.rules))],
        "templates": {"imports": "from gnuradio import thz"},
    }
    entry = (
        _variable(kind, place, made, entry) if place.variable else _block(kind, place, made, entry)
    )
    entry |= {"documentation": docstrings.plain("\n\n".join(entry["documentation"]))}
    return HEADER.format(kind.__name__) + yaml.dump(
        entry | {"file_format": 1},
        Dumper=_Dumper,
        default_flow_style=None,
        sort_keys=False,
        allow_unicode=True,
        width=1000,
    )
