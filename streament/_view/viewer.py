"""A running viewer."""

import threading
import webbrowser
from collections.abc import Callable
from typing import Any, Self

from streament._utils.optional import require
from streament._view.fields import Fields
from streament._view.library import Library

_HEIGHT = 720  # pixels, in a notebook


class Viewer:
    """It serves in the background until `close`, or the end of a `with` block or of the program.

    Attributes
    ----------
    address : str
        Of the page, with the token.
    """

    def __init__(self, library: Library, settings: Fields, port: int) -> None:
        require("bokeh", "view", "The viewer")
        from streament._view.page import Page
        from streament._view.server import Server

        def fill(document: Any, downloads: Any) -> Callable[[], None]:
            return Page(library, settings, document, downloads).close

        # Among several, one that is damaged is no reason not to look at the others.
        settings.request()
        if len(library.entries) == 1:
            library.open(0, settings)
        self._server = Server(fill, port)
        self.address = self._server.address

    def open(self) -> None:
        """Show the page in the default browser."""
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[self.address], daemon=True).start()

    def wait(self) -> None:
        """Serve until Ctrl-C, as the end of a script must."""
        with self:
            self._server.wait()

    def close(self) -> None:
        """Stop serving, and all work."""
        self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<streament viewer at {self.address}>"

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {_HEIGHT}px; border: 1px solid #d8dee4; background: white"
        return (
            f'<iframe src="{self.address}" style="{style}"></iframe>'
            f'<a href="{self.address}" target="_blank">Open in a tab of its own</a>'
        )
