"""One or more ways to make and feed each public block, for the test of the block rules."""

from . import hardware, im, lowres, measurement, modem, onebit, phycom, sync

CASES = [
    case
    for topic in (hardware, onebit, lowres, sync, modem, phycom, im, measurement)
    for case in topic.CASES
]
