"""The core is a framework: it names no branch of the science, and its messages have fields."""

import ast
import re

import pytest

from support import ROOT

CORE, PLUGINS = ROOT / "core" / "solideos", ROOT / "plugins" / "solideos_plugins"
SCIENCE = re.compile(
    "shock|hugoniot|phonopy|thermocalc|perple_?x|hefesto|peritheos|eosmat|burnman|acwf", re.I
)
FORWARDERS = {  # the definitions that keep released names working
    "models/model.py": {"hugoniot"},
    "physics/base.py": {"is_hugoniot", "__init_subclass__"},
    "quantities/quantity.py": {"_ROLES"},
}
TEXT_SEARCHES = {"startswith", "endswith", "find", "index", "count", "split", "partition"}
FLAG = re.compile(r"(?<![\w-])--[A-Za-z]")
COMMAND = re.compile("`solideos [^`]*`")  # a whole command is right in every interface


def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def places(find, paths):
    return [
        f"{path.relative_to(ROOT).as_posix()}:{n.lineno}"
        for path in paths
        for n in find(nodes_of(path))
    ]


def modules(hint):
    """Return the modules whose text matches `hint`, since it is slow to parse them all."""
    paths = sorted([*CORE.rglob("*.py"), *PLUGINS.rglob("*.py")])
    return [path for path in paths if re.search(hint, path.read_text("utf-8"))]


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "name", None)


def calls(nodes, *names):
    return [node for node in nodes if isinstance(node, ast.Call) and name_of(node.func) in names]


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def forwarding_lines(path):
    names, lines = FORWARDERS.get(path.relative_to(CORE).as_posix(), ()), set()
    for node in nodes_of(path) if names else ():
        if isinstance(node, ast.FunctionDef) and node.name in names:
            lines.update(range(node.lineno, node.end_lineno + 1))
        if isinstance(node, ast.AnnAssign) and name_of(node.target) in names:
            lines.update(range(node.lineno, node.end_lineno + 2))  # with its docstring
    return lines


def decisions_on_a_role(nodes):
    tests = [node for node in nodes if isinstance(node, ast.Compare)]
    tests += [node.test for node in nodes if isinstance(node, ast.If | ast.IfExp | ast.While)]
    tests += [node.subject for node in nodes if isinstance(node, ast.Match)]
    tests += [node.slice for node in nodes if isinstance(node, ast.Subscript)]
    tests += [argument for call in calls(nodes, "get") for argument in call.args]
    return [n for test in tests for n in ast.walk(test) if getattr(n, "attr", "") == "role"]


def searches_of_a_message(nodes):
    caught = {node.name for node in nodes if isinstance(node, ast.ExceptHandler)} - {None}

    def is_message(node):
        if calls([node], "str") and node.args:
            return name_of(node.args[0]) in caught or is_message(node.args[0])
        return name_of(node) in ("message", "warning") or bool(calls([node], "reason_of"))

    found = [
        call
        for call in calls(nodes, "filterwarnings")
        if len(call.args) > 1 or "message" in [each.arg for each in call.keywords]
    ]
    found += [c for c in calls(nodes, *TEXT_SEARCHES) if is_message(getattr(c.func, "value", None))]
    found += [c for c in calls(nodes, "search", "match", "findall") if any(map(is_message, c.args))]
    for node in (node for node in nodes if isinstance(node, ast.Compare)):
        sides = [node.left, *node.comparators]
        found += [node] if any(map(is_text, sides)) and any(map(is_message, sides)) else []
    return found


def spelled_flags(nodes):
    if "add_argument" in map(name_of, nodes):
        return []  # a plugin's own command
    holders = [node for node in nodes if isinstance(node, ast.Expr) and is_text(node.value)]
    holders += calls(nodes, "Option")
    holders += [node for node in nodes if isinstance(node, ast.keyword) and node.arg == "example"]
    texts = [node for node in nodes if isinstance(node, ast.JoinedStr)]
    holders += [text for text in texts if not FLAG.search(COMMAND.sub("", ast.unparse(text)))]
    allowed = {part for holder in holders for part in ast.walk(holder)}
    return [n for n in nodes if is_text(n) and FLAG.search(n.value) and n not in allowed]


def test_the_core_names_no_branch_of_the_science():
    found = []
    for path in CORE.rglob("*"):
        if path.suffix in (".py", ".js", ".html") and path.name != "forwarders.py":
            lines = enumerate(path.read_text("utf-8").splitlines(), 1)
            numbers = {number for number, line in lines if SCIENCE.search(line)}
            found += [f"{path.name}:{number}" for number in numbers - forwarding_lines(path)]
    assert found == []


def test_no_code_branches_on_a_role():
    paths = [path for path in modules(r"\.role") if path != CORE / "quantities/quantity.py"]
    assert places(decisions_on_a_role, paths) == []


def test_no_code_looks_at_the_text_of_a_message():
    paths = modules(r"message\b|warning\b|except |filterw|reason_of")
    assert paths
    assert not places(searches_of_a_message, paths)


def test_only_the_command_line_spells_a_flag():
    paths = [path for path in modules(FLAG) if CORE / "cli" not in path.parents]
    assert places(spelled_flags, paths) == []


@pytest.mark.parametrize(
    ("find", "code"),
    [
        (decisions_on_a_role, "a = 1 if quantity.role == 'edge' else 2"),
        (decisions_on_a_role, "a = table[quantity.role]"),
        (searches_of_a_message, "try: f()\nexcept E as fault: a = 'unit' in str(fault)"),
        (searches_of_a_message, "a = fault.message.startswith('No')"),
        (searches_of_a_message, "warnings.filterwarnings('ignore', 'There are')"),
        (spelled_flags, "raise E(f'Give --fix {name}=4.')"),
    ],
)
def test_these_checks_find_a_fault(find, code):
    assert find(list(ast.walk(ast.parse(code))))
