# shellcheck shell=bash
# Sourced by the scripts that run the workflow, from the top of the checkout.
source scripts/packages.sh

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")

# Puts all that the workflow runs on the PATH. ASTERN_BIN names a folder of ready programs, to use in place of a build.
need_workflow_tools() {
    need samtools:samtools bcftools:bcftools python3:python3
    if [ -z "${ASTERN_BIN:-}" ]; then
        need_build_tools
        cargo build --release --locked -p astern
    fi
    local venv=$target/workflow-venv
    if ! cmp -s workflow/requirements.txt "$venv/requirements.txt"; then
        python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
        python3 -m venv "$venv"
        "$venv/bin/pip" install --quiet --disable-pip-version-check -r workflow/requirements.txt
        cp workflow/requirements.txt "$venv"
    fi
    PATH=$(realpath "${ASTERN_BIN:-$target/release}"):$venv/bin:$PATH
}
