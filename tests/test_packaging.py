"""The layout, and the package as users install it."""

import ast
import graphlib
import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT


def imports(path):
    """(level, module) of every import in a file."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, node.module or ""


def test_the_mathematics_knows_nothing_of_the_plugin():
    allowed = {"numpy", "scipy", "sklearn", *sys.stdlib_module_names}
    files = list((ROOT / "objectives").rglob("*.py"))
    assert files
    for path in files:
        depth = len(path.relative_to(ROOT / "objectives").parts)
        for level, module in imports(path):
            assert level <= depth if level else module.split(".")[0] in allowed, (path, module)


STAGES = [
    *(
        "objectives",
        "output",
        "table",
        "recipe",
        "_compat",
        "points",
        "model",
        "clusterers",
        "hints",
    ),
    *("study.format", "study.planning", "study.reading", "verdict", "study.running"),
    *("result", "describe", "plots", "report", "search", "cli"),
]


def import_graph():
    """For each module of the plugin, those that it imports, at its top or inside a function."""
    graph = {}
    for path in (ROOT / "cvi_tune").glob("*/**/*.py"):
        parts = path.relative_to(ROOT / "cvi_tune").with_suffix("").parts
        targets = graph[".".join(parts).removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                targets |= {".".join([*parts[: -node.level], name]) for name in names}
    return {module: targets - {"__version__"} for module, targets in graph.items()}


def test_imports_point_toward_the_mathematics():
    def stage(module):
        return next(i for i, name in enumerate(STAGES) if f"{module}.".startswith(f"{name}."))

    for module, targets in import_graph().items():
        for target in targets:
            assert not target.startswith("objectives."), module
            assert stage(target) <= stage(module), (module, target)


def test_no_import_cycle():
    graph = import_graph()
    assert "search.run" in graph["search.estimator"]
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_no_role_is_tested_by_name_outside_its_package():
    comparisons = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "cvi_tune").rglob("*.py")
        if path.parent.name != "roles"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Compare)
        and any(isinstance(n, ast.Attribute) and n.attr == "role" for n in ast.walk(node))
    ]
    assert comparisons == []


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


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_installed_package_runs_beside_a_users_objectives_file(source, tmp_path, kind):
    if kind == "git":
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Add all"]):
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    else:
        run(sys.executable, "-m", "build", f"--{kind}", "--outdir", tmp_path / "dist", source)
        (package,) = (tmp_path / "dist").iterdir()
        run(sys.executable, "-m", "twine", "check", "--strict", package)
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
