name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # Every check, with real hosts and players from Debian's packages.
  debian:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  # The tests that need only the toolchain, and the release archive.
  archive:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: rustup target add aarch64-apple-darwin x86_64-apple-darwin
        if: runner.os == 'macOS'
      - run: cargo test --release --workspace --locked
      - run: cargo xtask dist
      - name: Check that the bundles are universal and signed
        if: runner.os == 'macOS'
        run: |
          tar -xzf target/dist/*.tar.gz -C "$RUNNER_TEMP"
          for bundle in "$RUNNER_TEMP"/fieldwright-*/Fieldwright.{vst3,clap}; do
            codesign --verify --strict "$bundle"
            lipo "$bundle/Contents/MacOS/Fieldwright" -verify_arch arm64 x86_64
          done
      - uses: actions/upload-artifact@v4
        with:
          name: fieldwright-${{ matrix.os }}
          path: target/dist/fieldwright-*
          if-no-files-found: error
