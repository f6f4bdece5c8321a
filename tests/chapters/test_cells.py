"""Any cell can be run again, and read by a student. These tests only read the cells."""

import ast
import symtable

import pytest
from contents import notebooks
from solutions import read_with_solutions

SCRATCH = {"fig", "ax", "axes", "_"}  # every plotting cell has its own
CHANGE_THEIR_OBJECT = {"append", "extend", "update", "pop", "insert", "sort", "fit", "shuffle"}
LONGEST_FOLDED = 40


@pytest.fixture(params=notebooks(), ids=lambda path: path.stem)
def cells(request):
    return [c for c in read_with_solutions(request.param).cells if c.cell_type == "code"]


def top_level(node, enter_loops=True):
    """Yield the nodes that run in the notebook's own scope."""
    yield node
    own_scope = ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension
    if not isinstance(node, own_scope) and (enter_loops or not isinstance(node, ast.For)):
        for child in ast.iter_child_nodes(node):
            yield from top_level(child, enter_loops)


def bound(statements, enter_loops=True):
    """Return the names that some statements assign, define or import."""
    names = set()
    for node in (node for each in statements for node in top_level(each, enter_loops)):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias):
            names.add(getattr(node, "asname", None) or node.name)
    return names


def globals_read(table):
    names = {
        each.get_name() for each in table.get_symbols() if each.is_global() and each.is_referenced()
    }
    return names.union(*map(globals_read, table.get_children()))


def needed(source):
    """Return the names that a cell takes from other cells."""
    known, names = set(), set()
    for statement in ast.parse(source).body:
        read = globals_read(symtable.symtable(ast.unparse(statement), "cell", "exec"))
        is_simple = isinstance(statement, ast.Assign | ast.AugAssign)
        names |= read - known - (set() if is_simple else bound([statement]))
        known |= bound([statement])
    return names


def changed_in_place(tree):
    """Return the names whose objects a cell alters."""
    targets = []
    for node in top_level(tree):
        if isinstance(node, ast.AugAssign):
            targets.append(node.target)
        elif isinstance(node, ast.Subscript | ast.Attribute):
            is_written = not isinstance(node.ctx, ast.Load)
            if is_written or getattr(node, "attr", "") in CHANGE_THEIR_OBJECT:
                targets.append(node)
    names = set()
    for target in targets:
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        names.add(getattr(target, "id", None))
    return names


def generators(tree):
    calls = (node for node in top_level(tree) if isinstance(node, ast.Assign))
    return bound(
        node for node in calls if ast.unparse(node.value).startswith("np.random.default_rng")
    )


def without_repeated_imports(trees):
    """Drop each import that an earlier cell makes word for word: it means the same again."""
    seen = set()
    for tree in trees:
        tree.body = [each for each in tree.body if ast.unparse(each) not in seen]
        seen |= {ast.unparse(each) for each in tree.body if isinstance(each, ast.ImportFrom)}
    return trees


def faults(sources):
    """Return what would make a cell give another result when it is run again."""
    trees = without_repeated_imports([ast.parse(source) for source in sources])
    shared = set().union(*map(needed, sources))
    found, earlier, named_earlier = [], set(), set()
    for tree in trees:
        mine, rngs = bound(tree.body), generators(tree)
        # What a loop binds is its own working, unless another cell relies on it.
        named = bound(tree.body, enter_loops=False) - SCRATCH - rngs
        twice = (mine & earlier & shared) | (named & earlier) | (mine & named_earlier)
        found += [f"{name} has two meanings" for name in sorted(twice)]
        found += [f"the generator {name} is shared" for name in rngs & shared]
        altered = changed_in_place(tree) & (earlier - mine - {"np"})
        found += [f"a later cell changes {name}" for name in altered]
        earlier, named_earlier = earlier | mine, named_earlier | named
    return found


def test_a_name_has_one_meaning_and_each_cell_its_own_generator(cells):
    assert faults([cell.source for cell in cells]) == []


@pytest.mark.parametrize(
    "sources",
    [
        ["x = 1", "x = 2"],
        ["def f(): return k", "k = 1", "for k in (2, 3): pass"],
        ["for j in (1, 2): pass", "print(j)", "for j in (3, 4): pass"],
        ["rng = np.random.default_rng(0)", "rng.normal()"],
        ["rng = np.random.default_rng(0)", "def draw(): return rng.normal()"],
        ["rows = []", "rows.append(1)"],
        ["rows = {}", "rows['a'] = 1"],
        ["total = 0", "total += 1"],
    ],
)
def test_each_kind_of_fault_is_found(sources):
    assert faults(sources)


def test_a_function_says_what_it_does(cells):
    statements = [statement for cell in cells for statement in ast.parse(cell.source).body]
    functions = [each for each in statements if isinstance(each, ast.FunctionDef)]
    assert [function.name for function in functions if not ast.get_docstring(function)] == []


def test_a_folded_cell_is_short_enough_to_read(cells):
    folded = [cell.source.splitlines() for cell in cells if "jupyter" in cell.metadata]
    assert [(len(lines), lines[1]) for lines in folded if len(lines) > LONGEST_FOLDED] == []
