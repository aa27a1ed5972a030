# Builds and tries the files of a release. On a tag it attaches them to that tag's release, and otherwise it only keeps
# them as artifacts. Nothing goes to a package registry.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RELEASE_TAG: ${{ github.ref_type == 'tag' && github.ref_name || '' }}

jobs:
  linux:
    runs-on: ubuntu-24.04
    # What is linked in PyPA's image runs on any Linux whose GNU C library is 2.28 or later.
    container: quay.io/pypa/manylinux_2_28_x86_64
    timeout-minutes: 90
    env:
      PYTHON: python3.11
    steps:
      - uses: actions/checkout@v5
      - name: Install Rust
        run: |
          curl --proto '=https' --tlsv1.2 --silent --show-error --fail https://sh.rustup.rs | sh -s -- -y --profile minimal
          echo "$HOME/.cargo/bin" >>"$GITHUB_PATH"
      - run: scripts/release sdist wheel binary
      - uses: actions/upload-artifact@v5
        with:
          name: linux
          path: target/dist/
          if-no-files-found: error

  other-systems:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        # Each is built on a machine of its own kind, so that it can be tried there.
        include:
          - { name: macos-arm64, runner: macos-15 }
          - { name: macos-x86_64, runner: macos-15-intel }
          - { name: windows, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: scripts/release wheel binary
      - uses: actions/upload-artifact@v5
        with:
          name: ${{ matrix.name }}
          path: target/dist/
          if-no-files-found: error

  attach:
    if: github.ref_type == 'tag'
    needs: [linux, other-systems]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v6
        with:
          path: dist
          merge-multiple: true
      - name: Attach the files to the release, which is a draft if it is new
        run: |
          gh release view "$RELEASE_TAG" >/dev/null || gh release create "$RELEASE_TAG" --draft --verify-tag --generate-notes
          gh release upload "$RELEASE_TAG" dist/* --clobber
