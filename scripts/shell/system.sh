# shellcheck shell=bash
# What differs between Linux, macOS and Git Bash on Windows. The other scripts source this file.
# They keep to bash 3.2 and to the options that BSD's tools have, since those are what macOS provides.

case $(uname) in
  Linux) system=linux ;;
  Darwin) system=macos ;;
  MINGW* | MSYS* | CYGWIN*) system=windows ;;
  *) system=other ;;
esac

# `native_path PATH` prints a path as programs outside the shell need it. Git Bash converts a path that is a whole
# argument, but not one inside a URL, a file or a longer argument.
native_path() {
  if [[ $system == windows ]]; then cygpath --mixed "$1"; else echo "$1"; fi
}

# `programs_of ENVIRONMENT` prints the folder in which a Python environment keeps its programs.
programs_of() {
  if [[ $system == windows ]]; then echo "$1/Scripts"; else echo "$1/bin"; fi
}

# `make_environment FOLDER` makes an empty Python environment, from the Python that PYTHON names or else the first that
# is new enough. On macOS `python3` may be the system's 3.9, and on Windows a stub that only opens the Microsoft Store.
make_environment() {
  local python
  for python in "${PYTHON:-python3}" python python3.14 python3.13 python3.12 python3.11 py; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1; then
      "$python" -m venv --clear "$1" >&2 && return
    fi
  done
  echo "Python 3.11 or later is needed, with venv (on Debian: apt-get install python3-venv)." >&2
  return 1
}

# `pip_in ENVIRONMENT COMMAND ARGUMENTS…` runs pip quietly.
pip_in() {
  "$(programs_of "$1")/python" -m pip --quiet --disable-pip-version-check "${@:2}" >&2
}
