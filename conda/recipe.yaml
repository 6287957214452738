# For Bioconda, give `source` the `url` and `sha256` of a release's source package; see docs/install.md.
context:
  version: "0.1.0"

package:
  name: astern
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  skip: not linux
  python:
    # The module uses Python's stable ABI, so one package serves all versions.
    version_independent: true
  script:
    # htslib's bindings are made with libclang, which must read the headers that the compiler reads.
    - export LIBCLANG_PATH="$BUILD_PREFIX/lib"
    - export BINDGEN_EXTRA_CLANG_ARGS="--sysroot=$CONDA_BUILD_SYSROOT -isystem $($CC -print-file-name=include)"
    - $PYTHON -m pip install --verbose --no-deps --no-build-isolation .
    - cp "$SP_DIR"/astern-*.dist-info/licenses/THIRD-PARTY-LICENSES .

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ compiler('rust') }}
    - ${{ stdlib('c') }}
    - cmake
    - make
    - libclang
  host:
    - python 3.11.*
    - python-abi3
    - pip
    - maturin >=1.9.4,<2
  run:
    - python >=3.11
  run_exports:
    - ${{ pin_subpackage('astern', upper_bound='x.x') }}

tests:
  - python:
      imports:
        - astern
  - script:
      - bash scripts/try-install "$PREFIX"
    files:
      source:
        - scripts/try-install
        - test-data/ref.fa
        - test-data/reads_*.fq.gz

about:
  summary: A fast and accurate short-read DNA aligner
  license: MIT OR Apache-2.0
  license_file:
    - LICENSE-APACHE
    - LICENSE-MIT
    - THIRD-PARTY-LICENSES

extra:
  additional-platforms:
    - linux-aarch64
