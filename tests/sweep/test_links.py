# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
import yaml
from gnuradio.thz import lowres, sweep

from support import ROOT, assert_rate


def measured(link, trials, seed=0, **parameters):
    spec = sweep.Spec(link, parameters, seed, 10**9, trials, trials // 4)
    return sweep.run(spec, workers=0).points[0].count


@pytest.mark.parametrize("rule", ["ml", "min_distance"])
def test_lowres_agrees_with_the_exact_rate(rule):
    count = measured("lowres", 200_000, snr_db=1, rule=rule)
    assert_rate(count.rate, count.trials, lowres.symbol_error_rate([1, 3], 1, 2, 64, 1, rule))


@pytest.mark.parametrize(
    ("link", "parameters", "low", "high"),
    [
        ("onebit", {"ebn0_db": 8}, 3e-3, 5.5e-3),
        ("onebit", {"ebn0_db": 8, "phase_method": "deflection", "detector": "dfnn"}, 3e-3, 7e-3),
        (
            "onebit",
            {"ebn0_db": 10, "phase_method": "none", "detector": "ml", "symbol_period": 1},
            1.6e-2,
            3.5e-2,
        ),
        ("lowres", {"snr_db": 15, "order": 64, "thresholds": "staggered"}, 1.8e-3, 2.6e-3),
        ("lowres", {"snr_db": 20, "thresholds": "dither"}, 0.7e-3, 1.3e-3),
        ("lowres", {"snr_db": 20, "pilot_len": 512}, 0, 1.3e-3),
        ("im", {"ebn0_db": 11.67}, 0.7e-3, 1.3e-3),
        ("im", {"ebn0_db": 11.6, "method": "known_channel_bound"}, 0.7e-3, 1.3e-3),
        ("im", {"ebn0_db": 13.55, "method": "ls"}, 0.7e-3, 1.3e-3),
        ("im", {"ebn0_db": 14, "method": "selective", "taps": [[1, "0.3j"]]}, 0, 2.6e-3),
        ("phycom", {"snr_db": 20}, 1e-3, 8e-3),
        ("phycom", {"snr_db": 20, "method": "self_training"}, 0.05, 0.25),
    ],
    ids=str,
)
def test_built_in_links_give_the_rates_of_their_blocks(link, parameters, low, high):
    assert (
        low <= measured(link, 100_000 if link == "phycom" else 400_000, **parameters).rate <= high
    )


def test_a_flowgraph_repeats_exactly_and_has_its_own_rate():
    path = ROOT / "examples/onebit_headless.grc"
    first, again, other = (measured(path, 400_000, seed, ebn0_db=8) for seed in (0, 0, 1))
    assert first == again != other
    assert first.trials == 400_000
    assert 3e-3 < first.rate < 5.5e-3


def test_blocks_that_are_on_the_path_already_load_once(monkeypatch, caplog):
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(ROOT / "grc"))
    assert "thz_error_rate" in sweep.flowgraph.platform().blocks
    assert "overwritten" not in caplog.text


def test_a_flowgraph_with_a_window_sweeps_its_sliders():
    path = ROOT / "examples/onebit_live.grc"
    assert (
        measured(path, 200_000, ebn0_db=4).rate > 10 * measured(path, 200_000, ebn0_db=10).rate > 0
    )


def test_a_flowgraph_takes_text_as_text_and_names_its_parameters(tmp_path):
    path = ROOT / "examples/onebit_headless.grc"
    with pytest.raises(ValueError, match="did you mean 'ebn0_db'"):
        measured(path, 1000, ebno_db=8)
    with pytest.raises(sweep.LinkError, match="ebn0_db must be"):
        measured(path, 1000, ebn0_db=f"open('{tmp_path}/ran', 'w')")
    assert not (tmp_path / "ran").exists()


def test_a_flowgraph_needs_its_counter(tmp_path):
    graph = yaml.safe_load((ROOT / "examples/im_live.grc").read_text())
    (tmp_path / "three.grc").write_text(yaml.safe_dump(graph))
    (tmp_path / "text.grc").write_text("not a flowgraph")
    with pytest.raises(ValueError, match="one Error Rate block enabled, and has 3"):
        measured(tmp_path / "three.grc", 1000)
    with pytest.raises(ValueError, match="not a Companion flowgraph"):
        measured(tmp_path / "text.grc", 1000)


def changed(tmp_path, change):
    graph = yaml.safe_load((ROOT / "examples/onebit_live.grc").read_text())
    change(graph)
    (tmp_path / "changed.grc").write_text(yaml.safe_dump(graph))
    return tmp_path / "changed.grc"


def test_a_slider_follows_the_parameter_that_it_depends_on(tmp_path, capfd):
    def change(graph):
        (slider,) = (block for block in graph["blocks"] if block["name"] == "ebn0_db")
        slider["parameters"]["value"] = "level"
        parameter = {"name": "level", "id": "parameter", "parameters": {"value": "8"}}
        graph["blocks"].append(parameter | {"states": slider["states"]})

    assert measured(changed(tmp_path, change), 100_000, level=2).rate > 0.05
    assert "hrottle" not in "".join(capfd.readouterr())


def test_a_flowgraph_that_counts_nothing_fails(tmp_path, monkeypatch):
    def change(graph):
        for block in graph["blocks"]:
            if block["id"] == "blocks_throttle":
                block |= {"id": "blocks_copy"}
                block["parameters"] = {"type": block["parameters"]["type"], "enabled": "False"}

    monkeypatch.setattr(sweep.flowgraph, "STALL_SECONDS", 0.3)
    with pytest.raises(sweep.LinkError, match="nothing reached its Error Rate block"):
        measured(changed(tmp_path, change), 4_000_000)
