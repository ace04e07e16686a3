"""The bedside page and the department's board. aiohttp is imported only when one is served."""

from edgemon.outputs.web.bedside import WebOutput

__all__ = ["WebOutput"]
