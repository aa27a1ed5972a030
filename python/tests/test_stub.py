import ast
import inspect
from pathlib import Path

from separoid import _native


def test_the_stub_has_the_names_and_parameters_of_the_native_module():
    def compare(nodes, owner):
        for node in nodes:
            if isinstance(node, ast.ClassDef):
                compare(node.body, getattr(owner, node.name))
            elif isinstance(node, ast.FunctionDef):
                is_new = node.name == "__new__"
                real = inspect.signature(owner if is_new else getattr(owner, node.name)).parameters
                assert [part.arg for part in node.args.args][is_new:] == list(real), node.name
        stubbed = {getattr(node, "name", None) or getattr(node, "target", ast.Name("")).id for node in nodes}
        assert {name for name in vars(owner) if not name.startswith("_")} <= stubbed

    compare(ast.parse(Path(_native.__file__).with_name("_native.pyi").read_text()).body, _native)
