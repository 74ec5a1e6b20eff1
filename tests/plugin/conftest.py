import sys

import pytest

from tests.plugin.support import Site


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Works in a temporary folder with values.csv, and forgets the modules loaded from it."""
    (folder := tmp_path / "site").mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "values.csv").write_text("agent,x,y,z\nAnn,3,2,1\nBo,1,2,3\n")
    yield Site(folder)
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
