import os

import pytest
from hypothesis import HealthCheck, settings

from frailcop.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
pytest.register_assert_rewrite("support")
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def command(capsys):
    """Runs the command line, and gives (exit code, output, messages)."""

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run
