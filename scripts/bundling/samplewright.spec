# Read by PyInstaller, which supplies Analysis, EXE and the like. Run it through scripts/bundle.py.
import json

from scripts.bundling import ROOT, WORK
from scripts.bundling.licences import strangers

found = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=[(str(ROOT / "resources"), "resources"), (str(ROOT / "docs"), "docs"), (str(WORK / "fonts"), "resources/fonts")],
    hiddenimports=["pyreadstat._readstat_writer", "pyreadstat.worker", "pyreadstat.pyclasses"],
    module_collection_mode={"docx": "pyz+py"},  # it finds its templates through its own folders
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG"]}},
    excludes=[*strangers(), "tkinter", "readline", "PySide6.QtNetwork", "pyarrow.flight", "pyarrow.tests"],
)

# Plug-ins for the network and for embedded screens, and the sources and tests of pyarrow.
UNUSED = ("/plugins/tls/", "/plugins/networkinformation/", "/plugins/egldeviceintegrations/", "libqvnc", "libqtuiotouch",
          "libqeglfs", "libqgtk3", "libarrow_flight", "libarrow_python_flight", "/pyarrow/include/", "/pyarrow/tests/", "/pyarrow/src/")
found.binaries, found.datas = (
    [entry for entry in entries if not any(part in "/" + entry[0].replace("\\", "/") for part in UNUSED)]
    for entries in (found.binaries, found.datas)
)
(WORK / "binaries.json").write_text(json.dumps([source for _, source, _ in found.binaries]), encoding="utf-8")

code = PYZ(found.pure)
programs = [
    EXE(code, found.scripts, name=name, console=console, exclude_binaries=True, icon=str(WORK / "icon.png"))
    for name, console in (("Samplewright", False), ("samplewright-batch", True))
]
COLLECT(*programs, found.binaries, found.datas, name="Samplewright")
