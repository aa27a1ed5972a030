# The steps only prepare a machine and call a script, so that any of them can be repeated by hand.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  linux:
    name: Linux, software Vulkan
    runs-on: ubuntu-24.04
    # Debian 12 packages Chromium and the oldest PyTorch that is supported. Rust is pinned, since each release has new lints.
    container: rust:1.95-bookworm
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
      - run: apt-get update && apt-get install -y --no-install-recommends python3-venv
      - run: rustup component add clippy rustfmt
      - run: .ci/run
      - if: ${{ !cancelled() }}
        run: target/release/separoid devices --check

  other-systems:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: "macOS, Metal", runner: macos-15, backend: metal }
          # This machine has no GPU, so its one adapter is WARP, the software driver of Windows.
          - { name: "Windows, DX12 on WARP", runner: windows-2025, backend: dx12 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 120
    env:
      WGPU_BACKEND: ${{ matrix.backend }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: scripts/test --no-fail-fast
      # These run after a failure too. The table of the second says which kernels are at fault.
      - if: ${{ !cancelled() }}
        run: scripts/test --python
      - if: ${{ !cancelled() }}
        run: target/release/separoid devices --check

  installs:
    name: Every way to install, on the oldest Rust
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      RUSTUP_TOOLCHAIN: "1.90"
    steps:
      - uses: actions/checkout@v5
        with:
          # Cargo cannot install from the URL of a shallow clone.
          fetch-depth: 0
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      # The commit of a pull request is on no branch, and a clone takes only branches.
      - run: git switch --create under-test
      - run: OPT_LEVEL=1 scripts/check-installs
