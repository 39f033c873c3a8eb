import shlex

from click.testing import CliRunner

from structx.cli import main


def run(line, code=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def words(line):
    return " ".join(run(line).split())
