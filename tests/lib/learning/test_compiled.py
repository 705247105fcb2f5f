import errno
import os
import subprocess
import sys
from importlib import import_module
from pkgutil import walk_packages

import numpy as np
import pytest
from numba import config
from numba.extending import is_jitted

from masc_lib import Market, MASCClassifier, learning
from masc_lib.learning import paper_descent, scale_free, smooth
from masc_lib.learning.kernels import descent, scale_free_price

IMPORT = "from masc_lib.learning.kernels.compiler import compiled\n"
REPORT = "from inner import g; print(g(), len(g.stats.cache_hits), g.stats.cache_path is None)"


def write_kernels(folder, value):
    (folder / "inner.py").write_text(f"{IMPORT}@compiled\ndef g():\n    return {value}\n")


def run(folder, **variables):
    """Return the kernel's value, whether it came from disk, and whether nothing can be stored."""
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "NUMBA_DISABLE_JIT": "0"} | variables
    command = [sys.executable, "-B", "-c", REPORT]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def test_stored_code_is_used_until_its_file_changes(tmp_path):
    write_kernels(tmp_path, 1)
    assert run(tmp_path) == ["1", "0", "False"]
    assert run(tmp_path) == ["1", "1", "False"]
    write_kernels(tmp_path, 10)
    assert run(tmp_path) == ["10", "0", "False"]


def test_no_kernel_calls_one_of_another_file():
    """numba would go on using its stored copy of the other after that file changed."""
    names = [found.name for found in walk_packages(learning.__path__, "masc_lib.learning.")]
    values = [value for name in names for value in vars(import_module(name)).values()]
    kernels = [value.py_func for value in values if is_jitted(value)]
    assert kernels
    for kernel in kernels:
        called = filter(is_jitted, map(kernel.__globals__.get, kernel.__code__.co_names))
        assert {callee.__module__ for callee in called} <= {kernel.__module__}


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Return a function that imports a kernel as a new process would, given the kernel's value."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(value=None):
        if value:
            write_kernels(tmp_path, value)
        sys.modules.pop("inner", None)
        return import_module("inner").g

    yield load
    del sys.modules["inner"]


@pytest.mark.parametrize("kept", [0, 20])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(tmp_path, kernel, suffix, kept):
    assert kernel(1)() == 1
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    for hits in (0, 1):
        assert (g := kernel())() == 1
        assert len(g.stats.cache_hits) == hits


@pytest.mark.parametrize("full_at", [".nb", ".nbc"])
def test_a_full_disk_stops_nothing_and_leaves_no_stale_code(tmp_path, kernel, monkeypatch, full_at):
    def replace(source, target, replace=os.replace):
        if full_at in os.path.basename(target):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    assert kernel(1)() == 1
    write_kernels(tmp_path, 10)
    with monkeypatch.context() as disk:
        disk.setattr(os, "replace", replace)
        assert kernel()() == 10
    assert kernel()() == 10


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache as Linux does")
def test_it_works_where_no_folder_can_be_written(tmp_path):
    write_kernels(tmp_path, 1)
    (blocked := tmp_path / "__pycache__").touch()  # No folder can be made where a file is.
    assert run(tmp_path, XDG_CACHE_HOME=str(blocked)) == ["1", "0", "True"]


def interpret(monkeypatch):
    """Run the kernels in Python, which checks every index, as compiled code does not."""
    for module in (descent, scale_free_price, paper_descent, scale_free):
        for name, value in list(vars(module).items()):
            if is_jitted(value):
                monkeypatch.setattr(module, name, value.py_func)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("market", [None, Market(up_to={"a": 0.65}, down_to={"b": 0.2})])
@pytest.mark.parametrize("batch_size", [1, 130, 299])
def test_plain_python_takes_the_same_steps(users, monkeypatch, market, batch_size):
    model = MASCClassifier(0.01, 2, batch_size, C=1, market=market, random_state=0)
    compiled = model.fit(*users).coef_
    interpret(monkeypatch)
    np.testing.assert_allclose(model.fit(*users).coef_, compiled, rtol=1e-12)


@pytest.mark.parametrize("market", [None, Market(up_to={"a": 0.65}, participation=0.5)])
def test_plain_python_takes_the_same_scale_free_steps(users, monkeypatch, market):
    monkeypatch.setattr(scale_free.ScaleFreeDescent, "steps", 20)
    model = MASCClassifier(scale_free=True, market=market, random_state=0)
    compiled = model.fit(*users).rule_curve_[-1].weights
    interpret(monkeypatch)
    np.testing.assert_allclose(model.fit(*users).rule_curve_[-1].weights, compiled, rtol=1e-12)


def test_arguments_of_any_type_share_one_compilation(users):
    X, y, budgets = users
    budgets.flags.writeable = False
    settings = {"alpha": 0, "sort_temperature": 1, "revenue_sharpness": np.float32(1), "C": 1}
    model = MASCClassifier(epochs=1, batch_size=np.int16(200), random_state=0, **settings)
    model.fit(X.astype(np.float32), y, budgets)
    smooth._soft_price(np.arange(600)[::2], budgets, [], 1.0, 1.0, 1.0)
    assert len(descent.run_epoch.signatures) == len(descent.soft_price.signatures) == 1
