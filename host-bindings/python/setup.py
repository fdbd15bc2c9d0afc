"""Builds libcellr with Cargo, and the extension over it. CELLR_PROFILE names a Cargo profile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parents[2]

NATIVE = Extension(
    "cellr._native",
    sources=sorted(str(path) for path in Path("native").glob("*.c")),
    include_dirs=[str(ROOT / "host-bindings/c/include")],
    libraries=["cellr"],
    extra_compile_args=["-fvisibility=hidden"],
    # Unlike a run path, this kind wins over LD_LIBRARY_PATH, which may lead to another libcellr.
    extra_link_args=["-Wl,--disable-new-dtags,-rpath,$ORIGIN"],
)


class BuildWithLibrary(build_ext):
    def run(self) -> None:
        if not shutil.which("cargo"):
            sys.exit("building cellr needs Rust, but `cargo` is not on the PATH")
        profile = os.environ.get("CELLR_PROFILE", "release")
        target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
        # The same packages as `make` builds, so that the two share one build.
        packages = ["--package", "cellr", "--package", "cellr-c"]
        options = ["--locked", "--profile", profile, "--target-dir", str(target)]
        subprocess.run(["cargo", "build", *options, *packages], cwd=ROOT, check=True)
        built = target / ("debug" if profile == "dev" else profile)
        NATIVE.library_dirs = [str(built)]
        # Setuptools does not see a change to a header.
        self.force = True
        super().run()
        shutil.copy(built / "libcellr.so", Path(self.get_ext_fullpath(NATIVE.name)).parent)


setup(cmdclass={"build_ext": BuildWithLibrary}, ext_modules=[NATIVE])
