import re

import numpy as np
import pytest
from numpy.typing import NDArray

from ridgepath.compiled import maths
from ridgepath.compiled.compiler.backend import optimised_module
from ridgepath.compiled.jit import kernel
from ridgepath.compiled.lanes import WIDTH, load, store
from ridgepath.compiled.machine_code import target_machine
from ridgepath.compiled.targets import targets_to_try


def on_lanes(function):
    @kernel
    def apply(values: NDArray[np.float32], results: NDArray[np.float32]):
        for start in range(0, len(values), WIDTH):
            store(results, start, function(load(values, start)))

    return apply


@pytest.mark.parametrize(
    ("function", "exact", "values", "relative", "absolute"),
    [
        (maths.log10, np.log10, np.geomspace(1e-30, 1e30, 4096), 3e-7, 2e-7),
        (maths.exp, np.exp, np.linspace(-30, 30, 4096), 3e-6, 0),
        (maths.sin, np.sin, np.linspace(-20, 20, 4096), 0, 2e-6),
        (maths.cos, np.cos, np.linspace(-3, 3, 4096), 0, 6e-7),
        (maths.arctan, np.arctan, np.sinh(np.linspace(-12, 12, 4096)), 4e-7, 0),
        (maths.arcsin, np.arcsin, np.linspace(-0.99, 0.99, 4096), 1e-6, 0),
    ],
)
def test_lanes_agree_with_numpy(function, exact, values, relative, absolute):
    values = values.astype(np.float32)
    results = np.empty_like(values)
    on_lanes(function)(values, results)
    np.testing.assert_allclose(results, exact(values.astype(float)), rtol=relative, atol=absolute)


def test_the_widest_vector_registers_of_the_processor_are_used():
    target = targets_to_try()[0]
    module = optimised_module(on_lanes(maths.log10).function, target, lambda share: None)
    packed = {"avx512": r"ps\s.*%zmm", "avx2": r"ps\s.*%ymm"}.get(target.name, r"mulps|\.4s")
    assert re.search(packed, target_machine(target).emit_assembly(module))
