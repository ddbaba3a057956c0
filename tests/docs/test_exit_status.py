"""The command line page promises exit status 2 for bad input."""


def test_a_missing_argument_is_bad_input(cli):
    """typer before 0.17.5, with click 8.5, passes None to the command instead."""
    finished = cli("bill")
    assert finished.status == 2
    assert "Missing argument" in finished.err
