# shellcheck shell=bash
# Sourced by the other scripts: goes to the project's root and installs what the build needs.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1

# Installs Debian packages as root or through sudo, or says which are missing and exits.
install_packages() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get --quiet --yes --no-install-recommends)
    if [ "$(id -u)" != 0 ]; then
        # Without a terminal nobody can type a password.
        if [ -t 0 ]; then apt=(sudo "${apt[@]}"); else apt=(sudo -n "${apt[@]}"); fi
    fi
    if command -v apt-get >/dev/null && command -v "${apt[0]}" >/dev/null; then
        echo "Installing $*" >&2
        # One unreachable source fails the update, but need not fail the installation.
        "${apt[@]}" update >&2 || true
        "${apt[@]}" install "$@" >&2 && return
    fi
    echo "error: these are missing, and could not be installed: $*" >&2
    echo "Install them and run this again. On Debian, as root: apt-get install $*" >&2
    exit 1
}

# Installs the package of each command that is missing. Each argument is COMMAND or COMMAND:PACKAGE.
need() {
    local tool missing=()
    for tool in "$@"; do
        command -v "${tool%:*}" >/dev/null || missing+=("${tool#*:}")
    done
    [ ${#missing[@]} = 0 ] || install_packages "${missing[@]}"
}

# Makes a virtual environment in a folder, with the packages of a requirements file.
python_environment() {
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3 python3-venv
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check --requirement "$2" >&2
}

command -v cargo >/dev/null || PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
if ! command -v cargo >/dev/null; then
    echo "error: cargo is missing. Install Rust with rustup, and run this again." >&2
    exit 1
fi
need gcc:build-essential make m4 clang

# The scripts expect the binaries here, whatever cargo's own settings say.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"
# A CC from the environment would override .cargo/config.toml, and leave FLINT unoptimised.
unset CC
