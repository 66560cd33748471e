"""The command that starts the local page."""

import click

import rtm_cp
from rtm_cp.cli import options
from rtm_cp.cli.output import say, show


@click.command()
@click.argument("file", required=False, type=options.PATH)
@click.option("--port", default=0, type=click.IntRange(0, 65535), metavar="N", help="By default a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def app(file: str | None, port: int, no_browser: bool) -> None:
    """Open a page on this computer: drop a part on it, mark it, and get the quote. FILE is a part or a project."""
    try:
        from rtm_cp.app.server import serve
    except ModuleNotFoundError:
        raise rtm_cp.InputError(
            'the page needs the extra "app"; in the rtm-cp folder, run: pip install ".[app]"'
        ) from None

    def announce(address: str) -> None:
        show(address)
        say("Open that address in a browser, if none has opened. Save your projects there; Ctrl-C ends the page.")

    serve(file, port, not no_browser, announce, say)


COMMANDS = (app,)
