# SPDX-License-Identifier: GPL-3.0-or-later
"""A Companion flowgraph as a link."""

import random
import tempfile
import threading
import time
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core import checks, resources, seeds
from ..core.flowgraphs import running
from .program import Program

# Other blocks' seeds are those of scramblers, which must stay as they are.
_RANDOM_BLOCKS = ("thz_", "analog_", "channels_")
STALL_SECONDS = 60
_POLL_SECONDS = 0.002
_CONSTRUCTION = threading.Lock()


@dataclass(frozen=True)
class Flowgraph:
    """A compiled flowgraph, made to run one batch: unthrottled, with no window and new seeds."""

    program: Program
    parameters: tuple[str, ...]
    counter: str
    trials_per_item: int

    def __call__(self, seed: int, trials: int, **values: Any) -> tuple[int, int]:
        """Runs one batch."""

        def block_seed(own: int | None, name: str) -> int:
            # Blocks that shared a seed still do. Stock blocks take 31 bits, and 0 for "any".
            return 1 + seeds.derive(seed, str(own or name)) % (2**31 - 2)

        items = -(-trials // self.trials_per_item)
        if "seed" in self.parameters:
            values["seed"] = block_seed(None, "seed")
        with _CONSTRUCTION:  # The stock Random Source draws from NumPy's global generator.
            np.random.seed(block_seed(None, "numpy"))  # noqa: NPY002
            random.seed(seed)
            top = self.program.get("thz_link")(thz_seed=block_seed, thz_items=items, **values)

        counter = getattr(top, self.counter)
        with running(top) as ended:
            # Another branch may be endless, so the graph need not end with the count.
            seen, since = 0, time.monotonic()
            while not ended.is_set() and (count := counter.result().trials) < trials:
                if count > seen:
                    seen, since = count, time.monotonic()
                elif time.monotonic() > since + STALL_SECONDS:
                    raise TimeoutError(
                        f"nothing reached its Error Rate block for {STALL_SECONDS} s"
                    )
                ended.wait(_POLL_SECONDS)
        return counter.result().errors, counter.result().trials


def platform() -> Any:
    """Companion's compiler, with the stock blocks and ours."""
    from gnuradio import gr
    from gnuradio.grc.core.platform import Platform

    result = Platform(name="gr-thz", prefs=gr.prefs(), version=gr.version())
    paths = [*result.config.block_paths, resources.COMPANION_BLOCKS]
    # A folder that is listed twice draws a warning for each of its blocks.
    result.build_library(list(dict.fromkeys(str(Path(each).resolve()) for each in paths)))
    return result


def compile_flowgraph(path: Path, swept: Collection[str]) -> Flowgraph:
    """Raises a ValueError that says what keeps the flowgraph from being a link."""
    compiler = platform()
    try:
        graph = compiler.make_flow_graph(str(path))
        graph.rewrite()
    except Exception as error:
        raise ValueError(f"{path} is not a Companion flowgraph: {error}") from None
    _check_valid(graph, path)
    counters = [block for block in graph.get_enabled_blocks() if block.key == "thz_error_rate"]
    if len(counters) != 1:
        raise ValueError(f"{path} must have one Error Rate block enabled, and has {len(counters)}")

    for name, value in {
        "id": "thz_link",
        "generate_options": "no_gui",
        "run_options": "run",
    }.items():
        graph.options_block.params[name].set_value(value)
    widgets = [each for each in graph.get_enabled_blocks() if each.key.startswith("variable_qtgui")]
    parameters = tuple(block.name for block in (*graph.get_parameters(), *widgets))
    _replace_widgets(graph, widgets, {"seed", *swept})
    for block in graph.get_enabled_blocks():
        _adapt(graph, block)
    _add(graph, "parameter", "thz_seed", value="lambda own, name: 1")
    _add(graph, "parameter", "thz_items", value="1")
    for index, port in enumerate(counters[0].sinks):
        head = _add(graph, "blocks_head", f"thz_head_{index}", type="byte", num_items="thz_items")
        _divert(graph, port, head.sinks[0])
        graph.connect(head.sources[0], port)
    _check_valid(graph, path)

    with tempfile.TemporaryDirectory() as folder:
        generator = compiler.Generator(graph, folder)
        # Companion would print that a throttle is missing, and has no public way to stop that.
        generator._generator._warnings = lambda: None  # noqa: SLF001
        generator.write()
        written = sorted(Path(folder).glob("*.py"), key=lambda file: file.stem == "thz_link")
        modules = tuple((file.stem, file.read_bytes()) for file in written)
    bits = counters[0].params["bits_per_item"].get_value()
    program = Program(modules, str(path.absolute().parent))
    return Flowgraph(program, parameters, counters[0].name, 1 if bits == "None" else int(bits))


def _check_valid(graph: Any, path: Path) -> None:
    graph.rewrite()
    graph.validate()
    for element, message in graph.iter_error_messages():
        raise ValueError(f"{path} has an error at {element}: {' '.join(message.split())}")


def _replace_widgets(graph: Any, widgets: list[Any], swept: Collection[str]) -> None:
    """One that is not swept keeps its expression, which may depend on one that is."""
    replacements = []
    for widget in widgets:
        value = widget.params.get("value")
        if value is None or widget.name in swept:
            replacements.append(("parameter", repr(value and value.get_evaluated())))
        else:
            replacements.append(("variable", value.to_code()))
    for widget, (key, text) in zip(widgets, replacements, strict=True):
        graph.remove_element(widget)
        _add(graph, key, widget.name, value=text)


def _adapt(graph: Any, block: Any) -> None:
    if block.key.startswith("qtgui"):
        for index, port in enumerate(block.active_sinks):
            if port.domain == "stream" and any(port.connections(enabled=True)):
                kind = checks.choice(
                    "a display's type", port.dtype, ("complex", "float", "int", "short", "byte")
                )
                name = f"thz_{block.name}_{index}"
                sink = _add(graph, "blocks_null_sink", name, type=kind, vlen=str(port.vlen))
                _divert(graph, port, sink.sinks[0])
        graph.remove_element(block)
    elif block.key.startswith("blocks_throttle"):
        # A bypassed block would keep its callbacks.
        for before in list(block.sinks[0].connections(enabled=True)):
            for after in list(block.sources[0].connections(enabled=True)):
                graph.connect(before.source_port, after.sink_port)
        graph.remove_element(block)
    elif block.key.startswith(_RANDOM_BLOCKS) and "seed" in block.params:
        own = block.params["seed"].get_value().strip() or None
        block.params["seed"].set_value(f"thz_seed({own}, {block.name!r})")


def _add(graph: Any, key: str, name: str, **values: str) -> Any:
    block = graph.new_block(key)
    for parameter, value in {"id": name, **values}.items():
        block.params[parameter].set_value(value)
    block.rewrite()
    return block


def _divert(graph: Any, old: Any, new: Any) -> None:
    for connection in list(old.connections()):
        graph.connect(connection.source_port, new)
        graph.remove_element(connection)
