"""The layers of the code: who may import whom, and what a study of an array loads."""

import ast
import graphlib
import subprocess
import sys

from helpers import ROOT

import cvi_tune

PLUGIN = {"objective", "preparation", "sampler", "selection", "scoring", "study", "verdict"}
# Each layer imports only from itself and from those before it.
LAYERS = [
    {"objectives", "output"},
    {"points"},
    {"clusterers"},
    PLUGIN,
    {"tables"},
    {"model"},
    {"result"},
    {"refine"},
    {"explain"},
    {"fitted"},
    {"search"},
    {"cli"},
]
# An Objective is also an entrance, which takes tables and hints, and imports their code late.
# So does a study that an earlier release began.
LATE = {
    ("preparation", "tables.dataset"),
    ("objective", "refine.given_hints"),
    ("study.subject", "tables.former"),
}
ARRAY_STUDY = """
import sys, numpy, optuna, cvi_tune
X = numpy.random.default_rng(0).normal(size=(90, 2)) + 9 * (numpy.arange(90) % 3)[:, None]
X[:, 1] *= 1000
objective = cvi_tune.Objective(X)
study = optuna.create_study(directions=objective.directions, sampler=cvi_tune.FrontSampler())
study.optimize(objective, n_trials=10)
cvi_tune.cvi_score(X, objective.labels(cvi_tune.select(study)))
print(*(name.split(".")[1] for name in sys.modules if name.startswith("cvi_tune.")))
"""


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


def import_graph(late=True):
    """For each module, those that it imports at its top, or also inside a function."""
    graph = {}
    for path in (ROOT / "cvi_tune").rglob("*.py"):
        parts = path.relative_to(ROOT / "cvi_tune").with_suffix("").parts
        tree = ast.parse(path.read_text())
        targets = graph[".".join(parts).removesuffix(".__init__")] = set()
        for node in ast.walk(tree) if late else tree.body:
            if isinstance(node, ast.ImportFrom) and node.level:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                targets |= {".".join([*parts[: -node.level], name]) for name in names}
    del graph["__init__"], graph["__main__"]
    return {module: targets - {"__version__"} for module, targets in graph.items()}


def package_of(module):
    return module.partition(".")[0]


def test_imports_point_toward_the_mathematics():
    def layer(module):
        return next(i for i, names in enumerate(LAYERS) if package_of(module) in names)

    at_the_top = import_graph(late=False)
    for module, targets in import_graph().items():
        for target in targets - set(cvi_tune.__all__):
            assert not target.startswith("objectives."), module
            is_late = (module, target) in LATE and target not in at_the_top[module]
            assert layer(target) <= layer(module) or is_late, (module, target)


def test_no_import_cycle():
    graph = import_graph(late=False)
    assert "study.problem" in graph["objective"]
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_a_study_of_an_array_loads_only_the_plugin():
    loaded = subprocess.check_output([sys.executable, "-c", ARRAY_STUDY], text=True).split()
    assert set(loaded) == set().union(*LAYERS[: LAYERS.index(PLUGIN) + 1])


def test_the_command_line_calls_only_public_names():
    for_printing = {"explain.wording", "explain.plots.style"}
    commands = {
        name: targets for name, targets in import_graph().items() if package_of(name) == "cli"
    }
    assert "ClusterSearch" in commands["cli.search"]
    for module, targets in commands.items():
        internal = {t for t in targets if package_of(t) not in ("cli", "output", *cvi_tune.__all__)}
        assert internal <= for_printing, module
    for path in (ROOT / "cvi_tune/cli").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            is_private = isinstance(node, ast.Attribute) and node.attr.startswith("_")
            assert not is_private or node.attr.endswith("__"), (path.name, node.attr)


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
