"""Hand the compiled parts to wheels/native.py; pyproject.toml has everything else."""

import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).resolve().parent / "wheels"))

from native import Build
from toolchain import has_stable_abi


class BuildNative(build_ext):
    def run(self) -> None:
        Build().package(Path(self.get_ext_fullpath("frailcop._native")).resolve())


setup(
    ext_modules=[Extension("frailcop._native", [], py_limited_api=has_stable_abi())],
    cmdclass={"build_ext": BuildNative},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if has_stable_abi() else {},
)
