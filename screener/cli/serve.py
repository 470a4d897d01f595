"""`screener serve`"""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from screener.cli.exam import StoreOption
from screener.cli.options import (
    BaudOption,
    ChannelOption,
    ChannelsOption,
    EncodingOption,
    JsonOption,
    ModelOption,
    RateOption,
    SerialOption,
)

_KEEP_OPEN = "Keep this window open while you use it. Ctrl-C stops it."


def command(
    store: StoreOption = None,
    ward: Annotated[
        bool, typer.Option("--ward", help="The clinician's page: the board, time lines and stored sound.")
    ] = False,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, show_default=False, help="Without it, a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A recording to stand in for the stethoscope.")
    ] = None,
    serial: SerialOption = None,
    baud: BaudOption = None,
    rate_hz: RateOption = None,
    encoding: EncodingOption = None,
    channels: ChannelsOption = None,
    channel: ChannelOption = None,
    model: ModelOption = None,
    shortcut: Annotated[
        bool, typer.Option("--shortcut", help="Put an icon on the desktop that opens the page, and stop.")
    ] = False,
    quit_when_closed: Annotated[
        bool, typer.Option("--quit-when-closed", help="Stop once no page has been open for 15 minutes.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Open the check at home, or the ward's review, in the browser. Nothing leaves this computer."""
    import webbrowser

    from screener.audio.sources.inputs import Input
    from screener.core.errors import UsageError
    from screener.exam.store import Store
    from screener.models.loader import load_model
    from screener.ui.terminal.output import print_json, print_message
    from screener.ui.web.home import HomePage
    from screener.ui.web.seat import Seat
    from screener.ui.web.server import QUIT_AFTER_S, Page, PageServer
    from screener.workflows.home.equipment import Equipment
    from screener.workflows.home.shortcut import make_shortcut
    from screener.workflows.home.visit import Visit

    board = Input(None, channel, serial, baud, None, rate_hz, encoding, channels)
    if ward and (replay or shortcut or board != Input()):
        raise UsageError("--ward records nothing. Leave out --replay, --shortcut and the options of a board.")
    board.validate()
    if replay and (shortcut or serial):
        raise UsageError("--replay is a demonstration, and goes with neither --shortcut nor --serial.")
    if channel is not None and serial is None:
        raise UsageError("Here --channel picks one of a board's --channels. Add --serial, or leave it out.")
    if shortcut and (port or no_browser):
        raise UsageError("The icon opens the browser on a free port. Leave out --port and --no-browser.")
    paths = {"store": store and store.absolute(), "model": model and model.absolute()}
    options = paths | {"serial": serial, "baud": baud, "rate": rate_hz, "encoding": encoding}
    options |= {"channels": channels, "channel": channel}
    kept = [f"--{name}={value}" for name, value in options.items() if value is not None]
    if shortcut:
        icon = make_shortcut(kept)
        print_message(f"Made {icon}.")
        if as_json:
            print_json({"type": "shortcut", "path": str(icon)})
        return
    # Options that make it another page make it another server. A demonstration never shares one.
    differences = ["ward" if ward else "home", str(port), *(o for o in kept if not o.startswith("--store="))]

    def make_page() -> Page:
        if not ward:
            return HomePage(Visit(Store(store), Equipment(model, replay, board), kept))
        from screener.ui.web.review.page import WardPage

        return WardPage(store, load_model(model) if model else None)

    with Seat(None if replay else Store(store).root, differences) as seat:
        if (running := seat.occupant()) is None:
            server = PageServer(make_page(), port, quit_after_s=QUIT_AFTER_S if quit_when_closed else None)
            running = seat.take(server.url)
        url = running or server.url
        if as_json:
            print_json({"type": "server", "url": url, "already_running": running is not None})
        else:
            print(f"The {'ward' if ward else 'check'} is at {url}", flush=True)
            print_message("It was already running." if running else _KEEP_OPEN)
        if not no_browser:  # on a thread, since some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(url,), daemon=not running).start()
        if not running:
            with suppress(KeyboardInterrupt):
                server.serve_page()
