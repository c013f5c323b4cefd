"""The serial vectors and dense matrices of SUNDIALS, made by the copy that the routine is linked to."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_int64, c_void_p

from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError

_MAKERS = {
    "N_Vector": ("N_VMake_Serial", "-lsundials_nvecserial"),
    "SUNMatrix": ("SUNDenseMatrix", "-lsundials_sunmatrixdense"),
}


class Sundials:
    def __init__(self, library: ctypes.CDLL, kinds: set[str]) -> None:
        for kind, (maker, flag) in _MAKERS.items():
            if kind in kinds and not hasattr(library, maker):
                raise InputError(f"it takes an {kind}, so link it with {flag}, as in LDFLAGS")
        self.library, self.context = library, c_void_p()
        if kinds & set(_MAKERS) and hasattr(library, "SUNContext_Create"):  # since version 6
            library.SUNContext_Create(None, ctypes.byref(self.context))

    @contextmanager
    def holding(self, kind: str, memory: Array, size: int) -> Iterator[c_void_p]:
        """An object with these numbers. What is written to it ends up in the memory."""
        n, address = c_int64(size), c_void_p(memory.ctypes.data)
        if kind == "N_Vector":
            vector = self._pointer("N_VMake_Serial", n, address, self.context)
            yield vector
            self.library.N_VDestroy_Serial(vector)
        else:
            matrix = self._pointer("SUNDenseMatrix", n, n, self.context)
            entries, length = (
                self._pointer("SUNDenseMatrix_Data", matrix),
                size**2 * memory.itemsize,
            )
            ctypes.memmove(entries, address, length)
            yield matrix
            ctypes.memmove(address, entries, length)
            self.library.SUNMatDestroy_Dense(matrix)

    def _pointer(self, name: str, *arguments: object) -> c_void_p:
        function = self.library[name]
        function.restype = c_void_p
        return c_void_p(function(*arguments))
