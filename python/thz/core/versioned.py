# SPDX-License-Identifier: GPL-3.0-or-later
"""JSON documents that name their format and its version."""

import json
from typing import Any

from . import checks


def document(content: str, format: str, newest: int) -> dict[str, Any]:
    """The parsed text. A ValueError says what "it" is instead."""
    try:
        parsed = json.loads(content)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON ({error})") from None
    if not isinstance(parsed, dict) or parsed.get("format") != format:
        raise ValueError(f'it lacks "format": "{format}"')
    version = checks.integer("its version", parsed.get("version"), 1, 2**31)  # type: ignore[arg-type]
    if version > newest:
        raise ValueError(
            f"it has format version {version}, and this gr-thz reads up to {newest}: upgrade gr-thz"
        )
    return parsed
