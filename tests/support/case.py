"""What the test of the block rules needs to know about a block."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Case:
    block: type
    arguments: dict
    inputs: list
    length: int
    """Of the first output."""
    lands: Callable[[int], int] | None = lambda offset: offset
    """The item of the first output that matches an input item. None if it finds its own signal."""
    setters: dict = field(default_factory=dict)
    """A value for each set_ method."""
    off: list[dict] = field(default_factory=list)
    """Arguments with which the block must change nothing."""
    is_random: bool = False
    learns: bool = False
    """What it took in earlier streams shows in its outputs after the first."""
    tolerance: float = 0
    """How far that, or bad input in the past, may move the first."""
    joins_frames: bool = False
    """What it makes of one frame reaches into the next."""
    label: str = ""
    maker: Callable | None = None
    """Takes the arguments in the block's place, if the block's own cannot be used twice."""

    def make(self, **changes):
        return (self.maker or self.block)(**self.arguments | changes)

    @property
    def name(self):
        return "-".join(filter(None, (self.block.__name__, self.label)))
