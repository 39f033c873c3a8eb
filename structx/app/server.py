"""`structx dashboard`."""

from collections.abc import Sequence

import panel as pn

from structx.app.explore import explore
from structx.app.sources import of_anything
from structx.errors import ModelError


def serve(model: str | None, address: str, port: int, origins: Sequence[str], show: bool) -> None:
    if model is not None:  # a mistake in the file is told in the terminal, before any visitor comes
        source = of_anything(model)
        source.make(source.defaults)
    try:
        server = pn.serve(
            lambda: explore(model),
            port=port,
            address=address,
            title="structx",
            start=False,
            show=False,
            verbose=False,
            websocket_origin=[f"{address}:{port}", f"localhost:{port}", *origins],
        )
    except OSError as error:
        raise ModelError(
            f"The dashboard cannot listen on {address}:{port}: {error.strerror}. Choose another --port or --address."
        ) from None
    print(f"The dashboard is at http://{address}:{port}/ (Ctrl+C stops it).", flush=True)
    server.start()
    if show:
        server.io_loop.add_callback(server.show, "/")
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        server.stop()
