"""Reads a named ringdaq ring as NumPy arrays, with no copy. Needs Linux, Python 3.9 and NumPy.

    with Ring("adc") as ring:
        for window in ring.windows(4096):
            print(window.time, window.values().mean(axis=0), window.gaps)

This file finds ringdaq's binary beside it in the npm package. If you copy it elsewhere, set
RINGDAQ_ADDON to what `libraryPath()` gives in JavaScript. Sizes and positions count frames.
"""

from __future__ import annotations

import ctypes as c
import functools
import os
import platform
import time
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator

import numpy as np
from numpy.typing import NDArray

__all__ = ["Gap", "Ring", "RingdaqError", "Window"]

# These follow ringdaq.h.
_TYPES = "int8 uint8 uint8 int16 uint16 int32 uint32 float32 float64 int64 uint64".split()
_CAUSES = ["kernel-drop", "counter-gap", "overrun", "outage", "bad-data"]
_ERROR, _OK, _TIMEOUT = -1, 0, 1
_FROM_NOW = 2
_LEAST_LISTED_GAPS = 16_000
# Python sees Ctrl-C only between two calls into C.
_WAIT_SLICE_MS = 100


class RingdaqError(Exception):
    """`code` is one of ringdaq's error codes, such as ERR_NOT_FOUND."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Gap:
    """`frames` frames are missing just before `position`; 0 if their number is unknown."""

    position: int
    frames: int
    cause: str
    estimated: bool


@dataclass(frozen=True)
class Window:
    """Some frames of a ring, seen in place."""

    ring: Ring
    #: The position of its first frame.
    position: int
    #: Raw and read-only, frames by channels. Valid until the next window; `copy()` what you keep.
    samples: NDArray[Any]
    #: The gaps just before any of its frames. None if the ring no longer lists them all.
    gaps: list[Gap] | None
    #: The time of its first frame, in UTC, if that is known.
    time: np.datetime64 | None

    def values(self) -> NDArray[np.float64]:
        """A calibrated copy of the samples."""
        return self.samples * self.ring.scale + self.ring.offset


class Ring:
    """A ring that another process has named, with the option `name` or the flag `--share`."""

    def __init__(self, name: str) -> None:
        self._open: _OpenRing | None = _OpenRing(name)
        self._readers: set[int] = set()
        self.channels: int = _lib().ringdaq_ring_channels(self._pointer)
        self.capacity: int = _lib().ringdaq_ring_capacity(self._pointer)
        self.dtype: np.dtype[Any] = np.dtype(_TYPES[_lib().ringdaq_ring_type(self._pointer)])

        description = _lib().ringdaq_ring_description(self._pointer).contents
        channels = description.channels[: self.channels]
        self.rate: float | None = description.rate or None
        self.names: list[str] = [channel.name.decode(errors="replace") for channel in channels]
        self.units: list[str] = [channel.unit.decode(errors="replace") for channel in channels]
        self.scale: NDArray[np.float64] = np.array([channel.scale for channel in channels])
        self.offset: NDArray[np.float64] = np.array([channel.offset for channel in channels])
        self.complex: bool = bool(description.is_complex)
        known = description.has_center_frequency
        self.center_frequency: float | None = description.center_frequency if known else None

    @property
    def lost(self) -> int:
        """The frames that the stream has lost, in all gaps together."""
        return int(_lib().ringdaq_ring_lost(self._pointer))

    def gaps(self, start: int = 0) -> list[Gap]:
        """The gaps from position `start` on. The ring lists its newest 16,000 at least."""
        return self._gaps(start, 2 * _LEAST_LISTED_GAPS)

    def time_at(self, position: int) -> np.datetime64 | None:
        """When a frame was sampled, in UTC, if that is known."""
        result = c.c_int64()
        known = _lib().ringdaq_ring_time_at(self._pointer, position, c.byref(result))
        return np.datetime64(result.value, "ns") if known else None

    def windows(
        self,
        size: int,
        hop: int | None = None,
        *,
        from_now: bool = False,
        partial: bool = False,
        timeout: float = float("inf"),
    ) -> Iterator[Window]:
        """Windows of `size` frames, each `hop` after the one before, until the stream ends.

        The loop holds the writer back, so it misses nothing. It starts at the oldest frame, unless
        `from_now`. With `partial`, the frames left at the end come as a last, shorter window.
        `timeout` is for each window, in seconds. If the stream fails, its frames come first.
        """
        hop = size if hop is None else hop
        if not 1 <= hop <= size <= self.capacity:
            raise ValueError(f"1 <= hop <= size <= {self.capacity} must hold, not {hop} and {size}")
        reader = _checked(_lib().ringdaq_reader_open(self._pointer, _FROM_NOW if from_now else 0))
        self._readers.add(reader)
        try:
            while (status := _wait(reader, size, timeout)) == _OK:
                yield self._window(reader, size)
                if reader not in self._readers:
                    return
                _lib().ringdaq_reader_consume(reader, hop)
            failure = _last_error() if status == _ERROR else None
            if partial and (left := _lib().ringdaq_reader_available(reader)):
                yield self._window(reader, left)
            if failure:
                raise failure
        finally:
            self._close_reader(reader)

    def close(self) -> None:
        """Ends its loops. The memory stays mapped for as long as an array still shows it."""
        for reader in list(self._readers):
            self._close_reader(reader)
        self._open = None

    def __enter__(self) -> Ring:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _pointer(self) -> int:
        if self._open is None:
            raise RingdaqError("ERR_CLOSED", "This Ring is closed; open another")
        return self._open.pointer

    def _close_reader(self, reader: int) -> None:
        if reader in self._readers:
            self._readers.remove(reader)
            _lib().ringdaq_reader_close(reader)

    def _window(self, reader: int, frames: int) -> Window:
        position = _lib().ringdaq_reader_position(reader)
        address = _checked(_lib().ringdaq_reader_peek(reader, frames))
        memory = _Frames(self._open, address, (frames, self.channels), self.dtype)
        gaps = self._gaps_in(position, position + frames)
        return Window(self, position, np.asarray(memory), gaps, self.time_at(position))

    def _gaps_in(self, first: int, end: int) -> list[Gap] | None:
        count = 8
        while len(gaps := self._gaps(first, count)) == count and gaps[-1].position < end:
            count *= 8
        # If the ring's oldest gap is among these and its log is full, it may have forgotten others.
        if gaps and gaps[0] == self._gaps(0, 1)[0] and len(self.gaps()) >= _LEAST_LISTED_GAPS:
            return None
        return [gap for gap in gaps if gap.position < end]

    def _gaps(self, start: int, count: int) -> list[Gap]:
        found = (_Gap * count)()
        listed = found[: _lib().ringdaq_ring_gaps(self._pointer, start, found, count)]
        return [Gap(g.position, g.frames, _CAUSES[g.cause], bool(g.estimated)) for g in listed]


class _OpenRing:
    """Keeps a ring mapped until neither its Ring nor any array needs it."""

    def __init__(self, name: str) -> None:
        self.pointer: int = _checked(_lib().ringdaq_ring_open(name.encode()))
        weakref.finalize(self, _lib().ringdaq_ring_close, self.pointer)


class _Frames:
    """What NumPy makes an array on. That array keeps this object, and so the ring, alive."""

    def __init__(self, ring: object, address: int, shape: tuple[int, int], dtype: np.dtype[Any]):
        self.ring = ring
        self.__array_interface__ = dict(
            version=3, data=(address, True), shape=shape, typestr=dtype.str
        )


class _Channel(c.Structure):
    _fields_ = [
        ("name", c.c_char_p),
        ("unit", c.c_char_p),
        ("scale", c.c_double),
        ("offset", c.c_double),
    ]


class _Description(c.Structure):
    _fields_ = [
        ("size", c.c_size_t),
        ("rate", c.c_double),
        ("channels", c.POINTER(_Channel)),
        ("is_complex", c.c_int),
        ("has_center_frequency", c.c_int),
        ("center_frequency", c.c_double),
    ]


class _Gap(c.Structure):
    _fields_ = [
        ("position", c.c_uint64),
        ("frames", c.c_uint64),
        ("cause", c.c_int),
        ("estimated", c.c_int),
    ]


# The result, and then the parameters.
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "error_code": (c.c_char_p,),
    "error_message": (c.c_char_p,),
    "ring_open": (c.c_void_p, c.c_char_p),
    "ring_close": (None, c.c_void_p),
    "ring_type": (c.c_int, c.c_void_p),
    "ring_channels": (c.c_uint32, c.c_void_p),
    "ring_capacity": (c.c_uint32, c.c_void_p),
    "ring_description": (c.POINTER(_Description), c.c_void_p),
    "ring_lost": (c.c_uint64, c.c_void_p),
    "ring_gaps": (c.c_size_t, c.c_void_p, c.c_uint64, c.POINTER(_Gap), c.c_size_t),
    "ring_time_at": (c.c_int, c.c_void_p, c.c_uint64, c.POINTER(c.c_int64)),
    "reader_open": (c.c_void_p, c.c_void_p, c.c_uint),
    "reader_close": (None, c.c_void_p),
    "reader_position": (c.c_uint64, c.c_void_p),
    "reader_available": (c.c_size_t, c.c_void_p),
    "reader_wait": (c.c_int, c.c_void_p, c.c_size_t, c.c_double),
    "reader_peek": (c.c_void_p, c.c_void_p, c.c_size_t),
    "reader_consume": (c.c_int, c.c_void_p, c.c_size_t),
}


@functools.cache
def _lib() -> c.CDLL:
    # Lazily, since the binary also names functions that only Node.js has.
    library = c.CDLL(_binary_path(), mode=os.RTLD_LAZY)
    for name, (result, *parameters) in _FUNCTIONS.items():
        function = getattr(library, f"ringdaq_{name}")
        function.restype, function.argtypes = result, parameters
    return library


def _binary_path() -> str:
    if path := os.environ.get("RINGDAQ_ADDON"):
        return os.path.abspath(path)
    package = Path(__file__).resolve().parent.parent
    arch = {"x86_64": "x64", "aarch64": "arm64"}.get(platform.machine(), platform.machine())
    other_libc = "musl" if platform.libc_ver()[0] == "glibc" else "glibc"
    for folder in "build/Release", f"prebuilds/linux-{arch}":
        for binary in (package / folder).glob("*.node"):
            if other_libc not in binary.name:
                return str(binary)
    remedy = "Set RINGDAQ_ADDON to what libraryPath() gives"
    raise RingdaqError("ERR_ADDON_LOAD", f"ringdaq has no binary in {package}. {remedy}")


def _wait(reader: int, frames: int, timeout: float) -> int:
    deadline = time.monotonic() + timeout
    while True:
        left_ms = 1000 * (deadline - time.monotonic())
        status: int = _lib().ringdaq_reader_wait(reader, frames, min(left_ms, _WAIT_SLICE_MS))
        if status != _TIMEOUT:
            return status
        if left_ms <= _WAIT_SLICE_MS:
            raise RingdaqError("ERR_TIMEOUT", f"{frames} frames did not arrive in {timeout} s")


def _last_error() -> RingdaqError:
    message = _lib().ringdaq_error_message().decode(errors="replace")
    return RingdaqError(_lib().ringdaq_error_code().decode(), message)


def _checked(pointer: int | None) -> int:
    if not pointer:
        raise _last_error()
    return pointer
