# shellcheck shell=bash
# Runs the main job on an installed separoid, as a new user would. It needs system.sh.

# Cargo tells copies of one workspace apart only by the times of their files, so it could take the build of one for that
# of another. This removes what it has built of our own crates, and keeps the dependencies. Call it in the checkout.
forget_builds() {
  cargo clean --quiet --release --package={separoid,separoid-{core,figure,formats,python}}
}

# `try_command FOLDER PROGRAM` draws a table in a new folder, and checks the scene that was written.
try_command() (
  mkdir "$1"
  cd "$1" || exit
  printf 'apart: a | b, c\ncross: b | c\n' >relations.sep
  "$2" reconstruct relations.sep --quiet -o command.json -o command.png
  "$2" check command.json relations.sep --quiet >/dev/null
  test -s command.png
)

# `try_package FOLDER PIP-ARGUMENTS…` installs the Python package into an environment that has nothing else. Python must
# then give the same bytes as the command that came with it.
try_package() (
  make_environment "$1.env"
  pip_in "$1.env" install "${@:2}"
  programs=$(programs_of "$1.env")
  try_command "$1" "$programs/separoid"
  cd "$1" || exit
  "$programs/python" - <<'PYTHON'
from importlib.metadata import distribution, distributions
from importlib.resources import files
from pathlib import Path

import separoid

found = separoid.reconstruct("relations.sep")
found.save("python.png")
assert found.status == "exact" and list(found.scene.bodies) == ["a", "b", "c"]
assert (found.to_json() + "\n").encode() == Path("command.json").read_bytes()
assert Path("python.png").read_bytes() == Path("command.png").read_bytes()
assert all((files("separoid") / name).is_file() for name in ("py.typed", "_native.pyi"))
assert {"LICENSE-APACHE", "LICENSE-MIT"} <= {file.name for file in distribution("separoid").files}
assert {package.name for package in distributions()} - {"pip", "setuptools"} == {"numpy", "separoid"}
PYTHON
)
