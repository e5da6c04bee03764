"""What `import edgeloc` offers, and what it costs."""

import subprocess
import sys

import pytest
from commands import LANE

import edgeloc


def modules_after(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split())


@pytest.mark.parametrize("name", edgeloc.__all__)
def test_every_public_name_resolves_and_is_documented(name):
    assert getattr(edgeloc, name).__doc__
    assert name in dir(edgeloc)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="covr"):
        _ = edgeloc.covr


def test_help_imports_nothing_heavy():
    code = "sys.argv[1:] = ['cover', '--help']; from edgeloc.cli import main; main()"
    assert not modules_after(code) & {"numpy", "numba", "pyomo", "pandas", "matplotlib"}


def test_a_solve_imports_only_its_own_model():
    code = f"sys.argv[1:] = ['median', {str(LANE)!r}]; from edgeloc.cli import main; main()"
    loaded = modules_after(code)
    assert "edgeloc.locate.median" in loaded
    assert not loaded & {"edgeloc.locate.cover", "pyomo", "pandas", "matplotlib", "distributed"}
