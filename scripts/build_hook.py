"""Hatchling's way into compile.py. Whatever goes wrong there, the package still installs."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = Path(tempfile.mkdtemp())
        if os.environ.get("DMRP_COMPILED") == "0":
            return
        command = [sys.executable, os.path.join(self.root, "scripts", "compile.py"), "--optional"]
        folder = self._scratch / "_binaries"
        if version != "editable":  # Unless told, a wheel takes nothing from earlier builds.
            cache = os.environ.get("DMRP_BUILD_CACHE") or str(self._scratch)
            command += ["--into", str(folder), "--cache", cache]
        if subprocess.run(command, check=False).returncode == 0 and folder.exists():
            build_data["force_include"][str(folder)] = f"dmrp_mpi/{folder.name}"
            build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch)
