"""The examples, and every Python snippet of the README and the docs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples/python"
SNIPPET = re.compile(r"^```(?:python|py)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if SNIPPET.search(page.read_text())
]


def run(*arguments, ranks=1, cwd=None):
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, "-W", "error::UserWarning", *arguments]
    env = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=env, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path):
    """Those of one page run in order, as one script."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "page.py").write_text("\n".join(SNIPPET.findall(page.read_text())))
    run("page.py", cwd=tmp_path)


def test_scikit_fem_converges():
    _, eta, error = map(float, run(EXAMPLES / "scikit_fem.py")[-1].split())
    assert error < 2e-3 and eta < 1e-2


def test_transport_marks_the_same_cells_on_one_rank_and_two():
    example, recorder = (
        EXAMPLES / "stokes_transport.py",
        Path(__file__).with_name("record_marks.py"),
    )
    one, two = (run(recorder, example, ranks=ranks) for ranks in (1, 2))
    assert one == two
    etas = [float(line.split()[2]) for line in one[::2]]
    assert etas[-1] < etas[0] / 10
    assert len(example.read_text().splitlines()) < 60


def test_outflow_layers_in_3d_on_two_ranks():
    errors = re.findall(r"\d\.\de-\d+", run(EXAMPLES / "outflow_3d.py", ranks=2)[-1])
    assert len(errors) == 2 and max(map(float, errors)) <= 4e-4
