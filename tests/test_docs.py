import re

import pytest

from tests.helpers import ROOT

FOLDERS = [ROOT, ROOT / "engine", ROOT / "tests" / "engine"]


@pytest.mark.parametrize("page", ["methods.md", "architecture.md"])
def test_every_file_that_the_manual_names_exists(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+(?:/\w+)+\.py)`", text)
    assert len(paths) > 5
    assert [path for path in paths if not any((folder / path).exists() for folder in FOLDERS)] == []
