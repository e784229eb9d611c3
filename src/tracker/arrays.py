"""Names for the arrays that pass between modules. Docstrings give the shapes."""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Integers = NDArray[Any]
Mask = NDArray[Any]
Image = NDArray[Any]
"""uint8: (height, width) grey, or (height, width, 3) BGR."""
