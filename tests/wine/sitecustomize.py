"""What Wine 8 lacks, made up for at the start of each Python that the tests run under it."""

import _winapi

import numpy as np
from PySide6.QtGui import QGuiApplication

QGuiApplication.setDesktopSettingsAware(False)  # or Qt asks for a theme service that Wine does not have
del _winapi.CopyFile2  # shutil then copies files by itself


def _by_parts(real_function, complex_function):
    def function(value, *more, **named):
        return complex_function(np.asarray(value)) if np.iscomplexobj(value) else real_function(value, *more, **named)

    return function


# Its C library has no complex exponential or root, which scipy needs to design a filter.
np.exp = _by_parts(np.exp, lambda z: np.exp(z.real) * (np.cos(z.imag) + 1j * np.sin(z.imag)))
np.sqrt = _by_parts(np.sqrt, lambda z: np.sqrt(np.hypot(z.real, z.imag)) * np.exp(0.5j * np.angle(z)))
