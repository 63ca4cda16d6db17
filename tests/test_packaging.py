"""The package as users install it."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for name in ("cvi_tune", "objectives"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_installed_package_runs_beside_a_users_objectives_file(source, tmp_path, kind):
    if kind == "git":
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Add all"]):
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    else:
        # The wheel is built from the sdist, so it proves both.
        run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", source)
        package, sdist = sorted((tmp_path / "dist").iterdir())
        run(sys.executable, "-m", "twine", "check", "--strict", package, sdist)
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, package)

    def modules(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.py")}

    assert modules(site / "cvi_tune") >= modules(ROOT / "cvi_tune")
    assert modules(site / "cvi_tune/objectives") == modules(ROOT / "objectives")
    assert (site / "cvi_tune/py.typed").exists()
    assert not (site / "objectives").exists()

    (tmp_path / "objectives.py").write_text("raise SystemExit('the wrong objectives')")
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(site)])}
    assert "3 clusters" in run(
        site / "bin/cvi-tune", "demo", "--report=r.html", cwd=tmp_path, env=env
    )
    if kind != "git":
        shutil.copy(ROOT / "tests/manual.py", tmp_path)
        where = "import cvi_tune; print(cvi_tune.__file__)"
        assert run(sys.executable, "-c", where, cwd=tmp_path, env=env).startswith(str(site))
        run(sys.executable, "manual.py", ROOT / "docs/tutorial.md", cwd=tmp_path, env=env)
        assert (tmp_path / "countries.cvi").exists()
