# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that is to be written: a header, the samples in one run, and its metadata."""

from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ..core import files
from . import headers, sigmf_files, sigmf_metadata, tags
from .encodings import RAW, TEXT, Encoding, Samples
from .tags import Description

MAX_MAT_VALUES = 2**27
# A member's name then leaves the pax header within one block, whatever the size.
_STEM_LEN = 40


@dataclass(frozen=True)
class Target:
    """Its fields have passed ``check_recording``. MATLAB's format alone has no such run."""

    path: files.PathLike
    format: str
    sample_format: str | None = None
    """Of SigMF."""
    channels: int = 1

    @property
    def datatype(self) -> str:
        """How its samples are stored."""
        name = self.sample_format if self.format == "sigmf" else self.format
        return TEXT if name == "csv" else RAW.get(name or "", RAW["cf32"])

    @property
    def is_pair(self) -> bool:
        """Whether its metadata has a file of its own."""
        return sigmf_files.is_pair(self.path)

    @property
    def data_path(self) -> files.PathLike:
        """The file of the samples."""
        return sigmf_files.pair(self.path)[1] if self.is_pair else self.path

    def data_bytes(self, count: int) -> int:
        """Of so many samples on each channel."""
        encoding = Encoding.named(self.datatype)
        return -(-count // encoding.item_samples) * encoding.item_bytes * self.channels

    def header(self, count: int, sample_rate: float | None) -> bytes:
        """Its length is the same for any count."""
        if self.format == "wav":
            return headers.wav_header(count, sample_rate)
        if self.format == "npy":
            return headers.npy_header(count, self.channels)
        if self.format == "sigmf" and not self.is_pair:
            return headers.tar_header(self._member(sigmf_files.DATA), self.data_bytes(count))
        return b"I,Q\n" if self.format == "csv" else b""

    def _member(self, suffix: str) -> str:
        stem = Path(self.path).stem.encode(errors="replace").decode()[:_STEM_LEN].lstrip(".")
        return f"{stem or 'recording'}/{stem or 'recording'}{suffix}"

    def complete(
        self, file: BinaryIO, count: int, description: Description, sha512: str | None = None
    ) -> None:
        """Does all that follows the last sample. `file` is then to take the name `data_path`."""
        if self.format == "sigmf":
            meta = sigmf_metadata.finished(self.datatype, self.channels, description, sha512)
        header = self.header(count, description.sample_rate)
        if header != self.header(0, description.sample_rate):
            file.seek(0)
            file.write(header)
        files.settle(file)  # So that a full disk stops both files of a pair, or neither.
        if self.is_pair:
            with files.writing(sigmf_files.pair(self.path)[0]) as other:
                other.write(meta)
        elif self.format == "sigmf":
            size = file.seek(len(header) + self.data_bytes(count))
            file.write(headers.tar_end(size, self._member(sigmf_files.META), meta))
            files.settle(file)

    def losses(self, description: Description) -> list[str]:
        """A warning if its format has no place for the tags."""
        if self.format == "sigmf" or not description.tags:
            return []
        return [f"{self.path} does not keep {tags.summary(description.tags)}: only SigMF does"]


def write_mat(file: BinaryIO, samples: Samples) -> None:
    """With a column for each channel."""
    from scipy.io import savemat

    savemat(file, {"samples": samples}, oned_as="column")
