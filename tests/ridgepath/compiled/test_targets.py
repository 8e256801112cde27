import llvmlite.binding as llvm
import pytest

from ridgepath.compiled import targets
from ridgepath.errors import InputError

NEHALEM = "sse3 ssse3 sse4.1 sse4.2 popcnt"
HASWELL = f"{NEHALEM} avx avx2 bmi bmi2 f16c fma lzcnt movbe"
SKYLAKE_SERVER = f"{HASWELL} avx512f avx512bw avx512cd avx512dq avx512vl"


@pytest.fixture
def chosen(monkeypatch):
    def choose(machine, features="", **variables):
        monkeypatch.setattr(targets.platform, "machine", lambda: machine)
        monkeypatch.setattr(llvm, "get_host_cpu_features", lambda: dict.fromkeys(features.split(), True))
        monkeypatch.setattr(targets, "host_targets", targets.host_targets.__wrapped__)
        monkeypatch.setattr(targets.os, "environ", variables)
        try:
            return [target.name for target in targets.targets_to_try.__wrapped__()]
        finally:
            monkeypatch.undo()

    return choose


@pytest.mark.parametrize(
    ("machine", "features", "first"),
    [
        ("x86_64", SKYLAKE_SERVER, "avx512"),
        ("AMD64", HASWELL, "avx2"),
        ("x86_64", f"{HASWELL} avx512f avx512cd", "avx2"),
        ("x86_64", f"{NEHALEM} avx f16c", "sse4.2"),
        ("x86_64", "sse3", "sse2"),
        ("arm64", "", "neon"),
        ("ppc64le", "", "generic"),
    ],
)
def test_a_processor_gets_the_best_target_that_it_has_every_feature_of(chosen, machine, features, first):
    assert chosen(machine, features)[0] == first


def test_a_lower_target_can_be_forced_but_not_a_higher(chosen):
    assert chosen("x86_64", SKYLAKE_SERVER, RIDGECAST_TARGET="AVX2") == ["avx2", "sse4.2", "sse2"]
    assert chosen("x86_64", SKYLAKE_SERVER, NUMBA_CPU_NAME="haswell")[0] == "avx2"
    assert chosen("x86_64", SKYLAKE_SERVER, NUMBA_CPU_NAME="x86-64-v2")[0] == "sse4.2"
    assert chosen("x86_64", HASWELL, NUMBA_CPU_NAME="skylake-avx512")[0] == "avx2"
    with pytest.raises(InputError, match=r"runs only: avx2, sse4\.2, sse2"):
        chosen("x86_64", HASWELL, RIDGECAST_TARGET="avx512")
