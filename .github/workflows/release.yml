name: Release

on: workflow_dispatch

concurrency: release

permissions:
  contents: read

jobs:
  version:
    runs-on: ubuntu-latest
    outputs:
      version: ${{ steps.nyx.outputs.version }}
      due: ${{ steps.nyx.outputs.due }}
    steps:
      - uses: actions/checkout@v4
      - id: nyx
        uses: ./

  build:
    needs: version
    if: needs.version.outputs.due == 'true'
    strategy:
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    env:
      NYX_BUILD_VERSION: ${{ needs.version.outputs.version }}
    steps:
      - uses: actions/checkout@v4
      - run: cargo build --release --locked
      - name: Pack the binary
        shell: bash
        run: |
          binary=nyx
          [[ $RUNNER_OS != Windows ]] || binary=nyx.exe
          mkdir -p dist
          tar -czf "dist/nyx-$NYX_BUILD_VERSION-$RUNNER_OS-$RUNNER_ARCH.tar.gz" LICENSE -C target/release "$binary"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/*

  release:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Release with the new binary
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: |
          tar -xzf dist/nyx-*-Linux-X64.tar.gz -C "$RUNNER_TEMP" nyx
          "$RUNNER_TEMP/nyx" release --push --explain
