name: Bundles

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  fonts:  # Windows and macOS come without Noto, and without the texts of the free licences
    runs-on: ubuntu-22.04
    steps:
      - run: |
          sudo apt-get update
          sudo apt-get install --yes fonts-noto-core
          mkdir fonts
          cp /usr/share/fonts/truetype/noto/Noto*.ttf fonts
          cp /usr/share/doc/fonts-noto-core/copyright fonts/Noto-OFL.txt
          for name in GPL-3 LGPL-3; do cp /usr/share/common-licenses/$name fonts/$name.txt; done
      - uses: actions/upload-artifact@v4
        with:
          name: fonts
          path: fonts
          retention-days: 1

  bundle:
    needs: fonts
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: fonts
          path: build/fonts
      - run: python scripts/bundle.py --fonts build/fonts
      - uses: actions/upload-artifact@v4
        with:
          name: Samplewright-${{ matrix.system }}
          path: dist/Samplewright-*
          if-no-files-found: error
