import pytest

from frailcop.cli import main


@pytest.fixture
def command(capsys):
    """Runs the command line, and gives (exit code, output, messages)."""

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run
