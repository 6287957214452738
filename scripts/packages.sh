# shellcheck shell=bash
# Sourced by the scripts that need system packages.

# need COMMAND:PACKAGE...: installs the Debian package of each command that is missing.
need() {
    local pair missing=()
    for pair in "$@"; do
        command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    [ ${#missing[@]} -eq 0 ] || install_packages "${missing[@]}"
}

install_packages() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]}" >/dev/null; then
        echo "Please install these packages (Debian's names), then try again: $*" >&2
        return 1
    fi
    echo "Installing $*" >&2
    # One unreachable repository fails the update, though the others may hold all that is needed.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@" >&2
}

# Rust, and what the C libraries among the dependencies are built with.
need_build_tools() {
    command -v cargo >/dev/null || PATH=$HOME/.cargo/bin:$PATH
    if ! command -v cargo >/dev/null; then
        echo "Please install Rust (https://rustup.rs), then try again." >&2
        return 1
    fi
    need cc:build-essential c++:build-essential make:build-essential cmake:cmake
    # rust-htslib makes its bindings with libclang.
    [ -n "${LIBCLANG_PATH:-}" ] || [ "$(uname)" != Linux ] || has_libclang || install_packages libclang-dev
}

has_libclang() {
    compgen -G '/usr/lib*/libclang.so*' >/dev/null || compgen -G '/usr/lib*/llvm*/lib*/libclang.so*' >/dev/null
}

# need_python_tools FOLDER REQUIREMENT...: makes FOLDER a virtual environment that has these.
need_python_tools() {
    local folder=$1
    shift
    [ "$(cat "$folder/installed" 2>/dev/null)" != "$*" ] || return 0
    need python3:python3
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    python3 -m venv --clear "$folder"
    "$folder/bin/pip" install --quiet --disable-pip-version-check "$@"
    echo "$*" >"$folder/installed"
}
