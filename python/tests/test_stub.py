"""The type stub of the native module is written by hand, so it is compared with the module."""

import ast
import inspect
from pathlib import Path

from separoid import _native


def assert_same_parameters(function, owner):
    stubbed = [parameter.arg for parameter in function.args.args]
    if function.name == "__new__":
        # The signature of a class is that of its constructor without `cls`.
        assert stubbed[1:] == list(inspect.signature(owner).parameters), function.name
    else:
        assert stubbed == list(inspect.signature(getattr(owner, function.name)).parameters), function.name


def assert_describes(nodes, owner):
    """The statements of the stub match `owner`, which is the module or one of its classes, and leave nothing out."""
    stubbed = set()
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            assert_describes(node.body, getattr(owner, node.name))
            stubbed.add(node.name)
        elif isinstance(node, ast.FunctionDef):
            assert_same_parameters(node, owner)
            stubbed.add(node.name)
        elif isinstance(node, ast.AnnAssign):
            stubbed.add(node.target.id)
    assert {name for name in vars(owner) if not name.startswith("_")} <= stubbed


def test_the_stub_has_the_names_and_parameters_of_the_native_module():
    stub = Path(_native.__file__).with_name("_native.pyi").read_text("utf-8")
    assert_describes(ast.parse(stub).body, _native)
