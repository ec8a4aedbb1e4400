"""Starting R leaves this process fit to start others."""

import os
import subprocess
import sys

PATH_BEFORE_R = os.environ.get("LD_LIBRARY_PATH")


def test_children_do_not_inherit_the_library_path_of_r(r):
    assert r("smallest", (3, 1, 2), 1) == 1
    code = "import os, ssl; print(os.environ.get('LD_LIBRARY_PATH'))"
    seen = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert seen.strip() == str(PATH_BEFORE_R)
