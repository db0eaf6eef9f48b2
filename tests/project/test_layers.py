"""Data flows one way: grammar, compiler, runtime, api."""

import ast
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "grammar": {"grammar"},
    "compiler": {"grammar", "compiler"},
    "runtime": {"grammar", "compiler", "runtime"},
    "models": set(),
}
VIEW_LIBRARIES = {"matplotlib", "click", "tqdm"}


@cache
def nodes(folder):
    trees = {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in sorted((ROOT / folder).rglob("*.py"))}
    kinds = ast.Import | ast.ImportFrom | ast.Call
    return [(path, node) for path, tree in trees.items() for node in ast.walk(tree) if isinstance(node, kinds)]


def imports(folder):
    for path, node in nodes(folder):
        if isinstance(node, ast.Import):
            yield from ((path, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


def calls(folder, names):
    return [path for path, node in nodes(folder) if isinstance(node, ast.Call) and ast.unparse(node.func) in names]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_layer_imports_only_those_before_it(folder):
    own = [(path, parts) for path, parts in imports(folder) if parts[0] == "ppm"]
    assert [(path, parts) for path, parts in own if not MAY_IMPORT[folder] & {*parts[1:2]}] == []


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_only_the_api_prints_or_draws(folder):
    assert [path for path, parts in imports(folder) if parts[0] in VIEW_LIBRARIES] == []
    assert calls(folder, {"print"}) == []


@pytest.mark.parametrize("folder", [*MAY_IMPORT, "api"])
def test_no_text_is_evaluated(folder):
    assert calls(folder, {"eval", "exec", "sympify", "sympy.sympify", "sympy.parse_expr", "parse_expr"}) == []


def test_the_runtime_loads_neither_sympy_nor_lark():
    modules = [
        ".".join(("ppm", *path.relative_to(ROOT).with_suffix("").parts)) for path in (ROOT / "runtime").rglob("*.py")
    ]
    program = f"import sys, {', '.join(modules)}; print(sorted({{'sympy', 'lark'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"
