"""Builds libcellr with Cargo and puts it in the package. CELLR_PROFILE names a Cargo profile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parents[2]


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        if not shutil.which("cargo"):
            sys.exit("building cellr needs Rust, but `cargo` is not on the PATH")
        profile = os.environ.get("CELLR_PROFILE", "release")
        target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
        # The same packages as `make` builds, so that the two share one build.
        packages = ["--package", "cellr", "--package", "cellr-c"]
        options = ["--locked", "--profile", profile, "--target-dir", str(target)]
        subprocess.run(["cargo", "build", *options, *packages], cwd=ROOT, check=True)
        built = target / ("debug" if profile == "dev" else profile)
        package = Path(__file__).parent / "src" if self.editable_mode else Path(self.build_lib)
        shutil.copy(built / "libcellr.so", package / "cellr")


class WithNativeCode(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(cmdclass={"build_py": BuildWithLibrary}, distclass=WithNativeCode)
