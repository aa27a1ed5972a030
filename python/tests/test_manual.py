"""The examples and the manual's Python are run, so that they cannot fall behind the package."""

import re

from conftest import PROJECT


def test_an_euler_diagram_from_a_frame(script, tmp_path):
    assert script(PROJECT / "python/examples/euler_diagram.py").startswith("exact")
    assert "Ada" in (tmp_path / "languages.svg").read_text("utf-8")


def test_class_separability(script, tmp_path):
    printed = script(PROJECT / "python/examples/separability.py").splitlines()
    wrong, in_features, in_discriminants = (set(re.findall(r"\d+", line.split(":")[1])) for line in printed[-3:])
    assert len(wrong) == 5 and in_discriminants == wrong and set() < in_features <= wrong
    assert (tmp_path / "separability.png").stat().st_size > 10_000


def test_the_manual(script):
    blocks = re.findall(r"```python\n(.*?)```", (PROJECT / "docs/guide/python.md").read_text("utf-8"), re.DOTALL)
    # The frameworks' tests run the others.
    plain = [block for block in blocks if "import torch" not in block and "import jax" not in block]
    assert len(plain) > 2
    script("-c", "\n".join(plain))
