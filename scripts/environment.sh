# Sourced by the other scripts. Makes the virtual environment $VENV if it is missing, and defines `pip_install`.
# PYTHON chooses the interpreter, and VENV the folder.

VENV=${VENV:-.venv}

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

if [ -z "${PYTHON:-}" ]; then
    for PYTHON in python3 python3.14 python3.13 python3.12 python3.11 python; do
        is_recent "$PYTHON" && break
    done
fi
if ! is_recent "$PYTHON"; then
    echo "moca needs Python 3.11 or later: install it, or set PYTHON to its path" >&2
    exit 2
fi

if ! is_recent "$VENV/bin/python"; then
    if "$PYTHON" -c 'import ensurepip' 2>/dev/null; then
        "$PYTHON" -m venv "$VENV"
    elif "$PYTHON" -c 'import pip' 2>/dev/null; then
        # Debian and Ubuntu ship Python without ensurepip. The system's pip can still fill an environment.
        "$PYTHON" -m venv --without-pip "$VENV"
    else
        echo "this Python has no pip: on Debian or Ubuntu, install python3-venv and python3-dev" >&2
        exit 2
    fi
fi

pip_install() {
    if "$VENV/bin/python" -c 'import pip' 2>/dev/null; then
        "$VENV/bin/python" -m pip install --quiet --disable-pip-version-check --no-user "$@"
    else
        "$PYTHON" -m pip --python "$VENV/bin/python" install --quiet --disable-pip-version-check --no-user "$@"
    fi
}
