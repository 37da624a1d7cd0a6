# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy, MATLAB and HDF5 files."""

import os
import signal
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from gnuradio.thz.recordings import open_recording, read_samples
from gnuradio.thz.recordings.contents import AmbiguousError, Options
from gnuradio.thz.recordings.encodings import Encoding
from gnuradio.thz.recordings.readers import isolated, matlab, numpy_files
from scipy.io import savemat

from support import gaussian

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = gaussian(100).astype(np.complex64)
T = (np.arange(100) - 30) / 80e9
SIGNS = np.where(np.column_stack([X.real, X.imag]) > 0, 1, -1)


def flat(variables, prefix=""):
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{name}/")
        else:
            yield prefix + name, np.asarray(value)


def save_hdf5(variables, is_matlab=False, **options):
    with h5py.File("x", "w", userblock_size=512 * is_matlab) as file:
        for name, value in flat(variables):
            if is_matlab:
                value = np.atleast_2d(value).T.copy()
                if value.dtype.kind == "c":
                    value = value.view([("real", value.real.dtype), ("imag", value.real.dtype)])
            file.create_dataset(name, data=value, **(options if value.size > 1 else {}))
    if is_matlab:
        with Path("x").open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_npz(save, variables):
    with Path("x").open("wb") as file:
        save(file, **dict(flat(variables)))


SAVERS = {
    "mat": lambda variables: savemat("x", variables, appendmat=False),
    "mat73": lambda variables: save_hdf5(variables, True),
    "packed mat73": lambda variables: save_hdf5(variables, True, compression="gzip"),
    "hdf5": save_hdf5,
    "npz": lambda variables: save_npz(np.savez, variables),
    "packed npz": lambda variables: save_npz(np.savez_compressed, variables),
}


def check(samples, rate=None, carrier=None, name="x", **options):
    recording = open_recording(name, **options)
    np.testing.assert_allclose(recording.read(), samples, rtol=1e-6)
    assert (recording.sample_rate, recording.frequency_hz) == pytest.approx((rate, carrier))
    if place := recording.layout:
        encoding = Encoding.named(place.datatype)
        data = place.path.read_bytes()[place.start :]
        items = encoding.items(
            data[: len(X) * place.channels * encoding.item_bytes], place.channels
        )
        np.testing.assert_allclose(encoding.decode(items[:, place.channel]), samples, rtol=1e-6)


@pytest.mark.parametrize("form", SAVERS)
def test_the_samples_are_found_with_their_rate_and_carrier(form):
    for variables, *wanted in (
        ({"rx": {"iq": X, "Fs": 2e9}, "settings": {"fc_GHz": 140}}, X, 2e9, 140e9),
        ({"t": T, "rx": {"volts": X.real}}, X.real, 80e9),
        ({"time_ns": T * 1e9, "rx_Q": X.imag, "rx_I": X.real}, X, 80e9),
        ({"trace": np.column_stack([T, X.real, X.imag])}, X, 80e9),
        ({"trace": np.vstack([T, X])}, X, 80e9),
        ({"Y": X, "XDelta": 5e-10, "InputCenter": 3e11, "Span": [1.0, 0.5]}, X, 2e9, 3e11),
        ({"bits": (SIGNS > 0).astype(np.uint8)}, SIGNS @ [1, 1j]),
    ):
        SAVERS[form](variables)
        check(*wanted)


@pytest.mark.parametrize("form", ["mat", "hdf5", "npz"])
def test_several_arrays_are_a_question(form):
    SAVERS[form]({"rx": {"a": X.real, "b": X.imag, "fs": 2e9}, "tx": {"x": -X, "fs": 1e9}})
    with pytest.raises(ValueError, match="rx.a, rx.b, tx.x: name one"):  # noqa: RUF043
        open_recording("x")
    check(X, 2e9, variable="rx.a,rx/b")
    check(-X, 1e9, variable="tx")
    SAVERS[form]({"t": T, "fs": 80e9})
    with pytest.raises(ValueError, match="no array of samples"):
        open_recording("x")


def test_a_question_lists_what_the_file_holds():
    cells = np.array([X[:5], X], object)
    savemat("x", {"c": cells, "note": "text", "fs": 2e9}, appendmat=False)
    with pytest.raises(AmbiguousError) as caught:
        matlab.read(Path("x"), Options())
    assert caught.value.notes == (
        "c{2} has 1 × 100 values.",
        "c{1} has 1 × 5 values.",
        "fs is 2e+09.",
        "note is of the class char.",
    )
    check(X, 2e9, variable="c{2}")


def test_doubles_that_matlab_stored_as_integers_keep_their_values():
    savemat("x", {"s": {"x": np.int16([300, -200, 100])}}, appendmat=False)
    content = Path("x").read_bytes()
    flags = b"\6\0\0\0\x08\0\0\0"
    Path("x").write_bytes(content.replace(flags + b"\x0a", flags + b"\6"))
    check([300, -200, 100])


def test_columns_keep_their_numbers_beside_a_time_axis():
    np.save("x.npy", np.column_stack([T, X.real]).astype(np.float32))
    check(X.real, 80e9, name="x.npy")
    check(X.real, 80e9, name="x.npy", channel=1)
    with pytest.warns(UserWarning, match="like a time axis"):
        read_samples("x.npy", channel=0)
    np.save("x.npy", np.column_stack([T + (T > 0) * 1e-9, X.real]))
    with pytest.warns(UserWarning, match="uneven"):
        check(X.real, 80e9, name="x.npy")
    np.save("x.npy", np.rec.fromarrays([X.imag, T, X.real], names="Q,time,I"))
    check(X, 80e9, name="x.npy")
    np.save("x.npy", [[-3.0, 0], [-1, 0], [1, 0], [3, 0]])
    check([-3, -1, 1, 3], name="x.npy")


def test_integers_are_signs_only_if_all_are():
    for values in (SIGNS, SIGNS.astype(np.int8), SIGNS > 0):
        np.save("x.npy", values)
        check(SIGNS @ [1, 1j], name="x.npy")
    np.save("x.npy", np.int16([1, -1] * 40_000 + [16384]))
    assert read_samples("x.npy")[-2:].tolist() == [-(2**-15), 0.5]
    np.save("x.npy", 3 * SIGNS)
    with pytest.warns(UserWarning, match=r"between -3 and 3, yet their full scale is 2\^63"):
        open_recording("x.npy")


def test_keysight_codes_are_scaled_and_its_floats_are_volts_already():
    codes = np.int16(1000 * X.real)
    with h5py.File("x", "w") as file:
        for name, values in (("Channel 10", np.float32(X.imag)), ("Channel 2", codes)):
            file[f"Waveforms/{name}/{name}Data"] = values
            file[f"Waveforms/{name}"].attrs.update(XInc=12.5e-12, YInc=1e-3, YOrg=0.25)
    with pytest.warns(UserWarning, match=r"2 channels \(Channel 2, Channel 10\)"):
        check(codes / 1000 + 0.25, 80e9)
    check(X.imag, 80e9, channel=1)


def test_a_dataset_of_many_chunks_with_its_attributes():
    values = np.resize(X, 2**13 * 3 + 5)
    with h5py.File("x", "w") as file:
        file.create_dataset("iq", data=values, chunks=(2,)).attrs["sample_rate"] = 2e9
        file.attrs["center_frequency"] = 3e11
    check(values, 2e9, 3e11)


def test_hdf5_reads_no_other_file_and_loads_no_plugin():
    with h5py.File("other", "w") as file:
        file["secret"] = X.real
    with h5py.File("x", "w") as file:
        file["link"], file["soft"] = h5py.ExternalLink("other", "/"), h5py.SoftLink("/link/secret")
        file["loop"] = file
        file.create_dataset("external", (10,), "f4", external=[("other", 0, 40)])
        layout = h5py.VirtualLayout(X.shape, "f4")
        layout[:] = h5py.VirtualSource("other", "secret", X.shape)
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("plugin", (10,), "f4", compression=32015, allow_unknown_filter=True)
        file.create_dataset("huge", (2**50,), "f4", chunks=(10,))
        file.create_dataset("chunk", (10,), "f4", chunks=(2**29,), maxshape=(None,))
    for name, cause in {
        "link": "never followed",
        "link/secret": "variable must be",
        "soft": "never followed",
        "external": "other files",
        "virtual": "other files",
        "plugin": "a plugin",
        "huge": "2,000 times",
        "chunk": "chunks past the limit",
    }.items():
        with pytest.raises(ValueError, match=cause):
            open_recording("x", variable=name)


def test_npz_loads_no_pickle_and_no_bomb(monkeypatch):
    np.savez("x.npz", notes=np.array([{}]), iq=X)
    check(X, name="x.npz")
    with pytest.raises(ValueError, match="pickled"):
        open_recording("x.npz", variable="notes")
    with zipfile.ZipFile("x.npz", "w") as archive, archive.open("x.npy", "w") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": (2**50,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match="does not fit its shape"):
        open_recording("x.npz")
    np.savez_compressed("x.npz", iq=X)
    monkeypatch.setattr(numpy_files, "MAX_PACKED_BYTES", 500)
    with pytest.raises(ValueError, match="limit of 500 bytes"):
        open_recording("x.npz")


def test_reading_goes_on_after_a_crash():
    savemat("x", {"x": X.real}, appendmat=False)
    whole = Path("x").read_bytes()
    # SciPy looks the type of the values up in a table, with no check of its range.
    Path("bad").write_bytes(whole[:176] + b"\xff\x7f" + whole[178:])
    with pytest.raises(ValueError, match="damaged"):
        read_samples("bad")
    os.kill(isolated._WORKER._process.pid, signal.SIGKILL)
    isolated._WORKER._process.wait()
    check(X.real)
