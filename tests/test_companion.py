"""The Companion files, through Companion's own compiler."""

import re
import runpy
import shutil
import time

import numpy as np
import onnx
import pytest
import yaml
from gnuradio import thz
from gnuradio.grc.core.utils.extract_docs import docstring_from_make

from support import ROOT, onnx_models
from support.companion import compile_flowgraph, platform
from support.flowgraph import run_to_end

DEFINITIONS = {
    (content := yaml.safe_load(path.read_text()))["id"]: content
    for path in sorted(ROOT.glob("grc/*.yml"))
}

USERS = {
    "variable_thz_fixed_waveform": "thz_im_transmitter",
    "variable_thz_im_waveform": "thz_im_transmitter",
    "variable_thz_selective_waveform": "thz_im_transmitter",
    "variable_thz_ldpc_decoder": "fec_extended_decoder",
    "variable_thz_ldpc_encoder": "fec_extended_encoder",
    "variable_thz_lowres_frame": "thz_array_transmitter",
    "variable_thz_onebit_frame": "thz_onebit_transmitter",
    "variable_thz_onebit_waveform": "thz_onebit_modulator",
    "variable_thz_radio": "thz_los_channel",
}


def choices():
    """Each block with its defaults, and with each other entry of each drop-down."""
    for key, definition in DEFINITIONS.items():
        if key.startswith("thz_radio_"):  # Their examples run in tests/radios.
            continue
        yield pytest.param(key, {}, id=key)
        for parameter in definition["parameters"]:
            for option in parameter.get("options", [])[1:]:
                yield pytest.param(
                    key, {parameter["id"]: option}, id=f"{key}-{parameter['id']}-{option}"
                )


@pytest.fixture(scope="module")
def user_files(tmp_path_factory):
    """For the dialogs that ask for a file, by parameter. The folder's name needs quoting."""
    folder = tmp_path_factory.mktemp("files") / 'it\'s a "folder"'
    folder.mkdir()
    examples = thz.onebit.simulate(300, 8, seed=0)
    examples.samples.tofile(folder / "x.cf32")
    examples.symbols.tofile(folder / "x.u8")
    thz.amplifiers.save(thz.amplifiers.Rapp(), folder / "pa.json")
    (folder / "mask.csv").write_text("1e3,-80\n1e6,-110\n")
    (folder / "cable.s2p").write_text(
        "# GHz S MA R 50\n" + "".join(f"{ghz} 0 0 0.9 0 0.9 0 0 0\n" for ghz in range(0, 1001, 10))
    )
    shutil.copy(ROOT / "tests/data/v2/twin.json", folder)
    names = {
        "touchstone": "cable.s2p",
        "twin": "twin.json",
        "recording": "x.cf32",
        "symbols": "x.u8",
        "amp_file": "pa.json",
        "osc_file": "mask.csv",
    }
    return {parameter: str(folder / name) for parameter, name in names.items()}


def add(graph, key, name, **values):
    block = graph.new_block(key)
    for parameter, value in {"id": name, **values}.items():
        block.params[parameter].set_value(value)
    graph.rewrite()
    return block


def around(key, values):
    """A flowgraph that feeds the block 4,000 items and collects its outputs."""
    graph = platform().make_flow_graph()
    for name, value in {"id": "trial", "generate_options": "no_gui", "run_options": "run"}.items():
        graph.options_block.params[name].set_value(value)
    add(graph, "variable", "knob", value="0.0")
    if key == "thz_phycom_equalizer" and values.get("samples_per_symbol") == "2":
        values = {"layer3": "WidelyLinearFir"} | values
    block = add(graph, key, "subject", **values)
    if block.is_variable:
        field = key.rpartition("_")[2]
        given = {f"{field}_list": "subject", "threadtype": "none"} if "ldpc" in key else {}
        block = add(graph, USERS[key], "user", **(given or {field: "subject"}))
    count = 200_000 if key in ("thz_onebit_receiver", "thz_onebit_deframer") else 4000
    if key == "thz_modem_pdu_transmitter":
        message = "pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(9, 1))"
        graph.connect(
            add(graph, "blocks_message_strobe", "in0", msg=message, period="10").sources[0],
            block.sinks[0],
        )
    for index, port in enumerate(p for p in block.active_sinks if p.domain == "stream"):
        shape = {"type": port.dtype, "vlen": str(port.vlen)}
        source = add(graph, "blocks_vector_source_x", f"in{index}", repeat="False", **shape)
        source.params["vector"].set_value(f"[1] * {count * port.vlen}")
        if key == "thz_modem_receiver":
            source.params["vector"].set_value(
                f"thz.modem_transmitter({modem_waveform(values)}).process(b'x').tolist()"
            )
        if key == "thz_synchronizer":
            sent = "thz.sync_inserter(thz.sync.word(), 1000).process([1] * 1000)"
            mirror = ".conj()" if values.get("mirrored") == "True" else ""
            source.params["vector"].set_value(f"{sent}{mirror}.tolist()")
        if values.get("search") == "True":
            sent = "thz.onebit_transmitter().process([0, 1, 1] * 600)"
            source.params["vector"].set_value(f"{sent}.tolist()")
        graph.connect(source.sources[0], port)
    for index, port in enumerate(p for p in block.active_sources if p.domain == "stream"):
        sink = add(
            graph, "blocks_vector_sink_x", f"out{index}", type=port.dtype, vlen=str(port.vlen)
        )
        if key == "thz_modem_pdu_transmitter" or values.get("repeat") == "True":
            head = add(graph, "blocks_head", "head", num_items="1000")
            graph.connect(port, head.sinks[0])
            port = head.sources[0]
        graph.connect(port, sink.sinks[0])
    return graph


def modem_waveform(values):
    name = values.get("waveform", "im")
    return "thz.modem.Qam('64qam')" if name == "custom" else repr(name)


def run_script(path, is_endless=False):
    top = runpy.run_path(path)["trial"]()
    if is_endless:
        top.start()
        while not top.out0.data():
            time.sleep(0.01)
        top.stop()
        top.wait()
    else:
        run_to_end(top)
    return top


@pytest.mark.parametrize(("key", "values"), list(choices()))
def test_every_choice_compiles_and_runs(user_files, tmp_path, key, values):
    names = {parameter["id"] for parameter in DEFINITIONS[key]["parameters"]}
    files = {name: path for name, path in user_files.items() if name in names and values}
    if key == "thz_hardware_twin":
        files = {"twin": user_files["twin"]}
    if key == "thz_onebit_receiver" and "packed" in values:
        values = values | {"rotate": "False"}
    if key.startswith("thz_recording"):
        files = (
            {"recording": user_files["recording"]}
            if "source" in key
            else {"target": str(tmp_path / "x.sigmf")}
        )
    if key == "thz_onnx_demodulator" and values.get("model_outputs") == "bits":
        files["model"] = str(tmp_path / "bits.onnx")
        onnx.save(onnx_models.dense([8, 2], last="Sigmoid"), files["model"])
    script = compile_flowgraph(around(key, values | files), tmp_path)
    top = run_script(script, is_endless=key == "thz_modem_pdu_transmitter")
    output = (
        thz.recordings.read_samples(files["target"])
        if "target" in files
        else np.array(top.out0.data())
    )
    assert len(output) > 0
    assert np.isfinite(output).all()


def test_a_variable_reaches_a_model_through_its_callback(tmp_path):
    graph = around("thz_iq_imbalance", {"iq_gain": "1 + knob", "iq_phase_deg": "0"})
    top = run_script(compile_flowgraph(graph, tmp_path))
    top.set_knob(0.5)
    assert top.subject.process([1j]) == [1.5j]


@pytest.mark.parametrize("key", DEFINITIONS)
def test_no_callback_has_a_keyword_that_a_variable_may_share(key):
    templates = DEFINITIONS[key]["templates"]
    if "Written by" in (ROOT / f"grc/{key}.block.yml").read_text():
        code = "".join([*templates.get("callbacks", []), templates.get("var_make", "")])
        assert re.findall(r"[(,] ?\w+=[^=]", code) == []


def test_a_seed_may_be_an_integer_of_numpy():
    graph = around("thz_quantizer", {"seed": "__import__('numpy').int64(2)"})
    graph.validate()
    assert graph.is_valid()


def test_a_variable_reaches_a_channel_through_the_radio(tmp_path):
    top = run_script(
        compile_flowgraph(around("variable_thz_radio", {"tx_power_dbm": "knob"}), tmp_path)
    )
    top.set_knob(3.0)
    assert top.user.budget().tx_power_dbm == 3


def test_a_value_out_of_range_turns_the_block_red():
    graph = around("thz_impairments", {"noise_power": "-1"})
    graph.validate()
    assert "noise_power >= 0" in " ".join(graph.get_error_messages())


@pytest.mark.parametrize("key", DEFINITIONS)
def test_the_help_is_plain_text_that_explains_every_field(key):
    definition, name = DEFINITIONS[key], key.removeprefix("thz_")
    text = definition["documentation"]
    if make := definition["templates"].get("make"):
        found = docstring_from_make(key, definition["templates"]["imports"], make)
        assert getattr(thz, name).__doc__ in found.values()
        text += "\n" + getattr(thz, name).__doc__
    labels = [each["label"].partition(" (")[0] for each in definition["parameters"]]
    assert [x for x in labels if x not in text and not re.fullmatch(r"Layer [2-6]", x)] == []
    assert "`" not in text
    assert not re.search(r"[\w,]\n *[a-z]", text), "a line breaks within a sentence"
