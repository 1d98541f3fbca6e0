"""Hand the compiled parts to wheels/native.py; pyproject.toml has everything else."""

import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext


class BuildNative(build_ext):
    def run(self) -> None:
        build = runpy.run_path(str(Path(__file__).parent / "wheels" / "native.py"))["Build"]()
        build.package(Path(self.get_ext_fullpath("frailcop._native")).resolve())


setup(
    ext_modules=[Extension("frailcop._native", [], py_limited_api=True)],
    cmdclass={"build_ext": BuildNative},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
