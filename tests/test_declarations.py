# SPDX-License-Identifier: GPL-3.0-or-later
"""What comes from a declaration: its checks, the reference and help()."""

import inspect
import pydoc
import re
from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.core.docstrings import text_of
from gnuradio.thz.core.parameters import Real, arguments_of

from support import ROOT, gaussian
from support.block_cases import CASES

PRINTED = [
    match
    for page in sorted(ROOT.glob("docs/reference/*.md"))
    for match in re.findall(r"^`(thz[.\w]+)(\(.*\))`$", page.read_text(), re.MULTILINE)
]


def test_the_reference_has_every_public_class_and_function():
    modules = [thz, *filter(inspect.ismodule, map(thz.__dict__.get, thz.__all__))]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    expected = {x for x in public if inspect.isfunction(x) or inspect.isclass(x)}
    missing = expected - {eval(path) for path, _ in PRINTED}
    assert [x for x in missing if not inspect.isabstract(x)] == [thz.Block]


def assert_true_defaults(taker, printed):
    shown = inspect.signature(eval(f"lambda {printed[1:-1]}: None")).parameters
    real = {name: x for name, x in inspect.signature(taker).parameters.items() if name != "self"}
    assert list(shown) == list(real)
    for name, each in real.items():
        is_made = repr(each.default) == "<factory>"
        default = taker.__dataclass_fields__[name].default_factory() if is_made else each.default
        assert shown[name].default == default, name


@pytest.mark.parametrize(("path", "printed"), PRINTED, ids=[path for path, _ in PRINTED])
def test_each_printed_default_is_the_real_one(path, printed):
    assert_true_defaults(eval(path), printed)


def test_so_is_each_default_of_a_method():
    count = 0
    for page in ROOT.glob("docs/reference/*.md"):
        for entry in page.read_text().split("\n## ")[1:]:
            for name, printed in re.findall(r"^- `\.(\w+)(\(.*?\))`:", entry, re.MULTILINE):
                assert_true_defaults(eval(f"thz.{entry.split()[0]}.{name}"), printed)
                count += 1
    assert count > 100


@pytest.mark.parametrize("case", CASES, ids=[case.name for case in CASES])
def test_a_limit_holds_in_the_constructor_and_in_the_setter(case):
    block = case.make()
    for name, argument in arguments_of(case.block).items():
        assert text_of(case.block).arguments[name], f"{name} has no description"
        if isinstance(limits := argument.parameter, Real):
            for value in (limits.low - 1 - abs(limits.low), 1 + 2 * limits.high, np.nan, "1"):
                with pytest.raises(ValueError, match=rf"^{name}\b.* must be"):
                    case.make(**{name: value})
                if setter := getattr(block, f"set_{name}", None):
                    with pytest.raises(ValueError, match=rf"^{name}\b.* must be"):
                        setter(value)


def test_help_is_short():
    assert len(pydoc.render_doc(thz).splitlines()) < 40 * len(thz.__all__)
    text = pydoc.render_doc(thz.quantizer, renderer=pydoc.plaintext)
    assert len(text.splitlines()) < 45
    assert "It runs from 1 to 12." in text
    assert "set_offsets(self, offsets)" in text


def test_the_repr_of_a_result_is_short():
    examples, room = thz.onebit.simulate(1000, 8, seed=1), thz.propagation.Room()
    drive = gaussian(4000, power=0.1)
    results = (
        examples,
        thz.neural.train(examples),
        thz.neural.train(examples, "dfnn"),
        thz.propagation.trace(room, (1, 1, 1), (2, 2, 1), array=thz.propagation.PlanarArray(4, 4)),
        thz.im.simulate(10, 8),
        thz.phycom.Scenario().simulate(1, 20),
        thz.amplifiers.fit(drive, thz.power_amplifier(thz.amplifiers.Rapp()).process(drive)),
    )
    assert [repr(each) for each in results if len(repr(each)) > 1000] == []


def test_a_dataclass_that_derives_from_a_model_keeps_its_checks():
    @dataclass(frozen=True)
    class Named(thz.oscillators.RandomWalk):
        name: str = "bench"

        def __post_init__(self):
            super().__post_init__()

    assert type(Named(1, 64.0).block_len) is int
    with pytest.raises(ValueError, match="step_deg must be"):
        Named(-1)


def test_dir_lists_what_help_leaves_out():
    assert {"process", "set_min_output_buffer", "status"} <= set(dir(thz.synchronizer))
