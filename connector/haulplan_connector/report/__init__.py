"""A plan or an audit as one self-contained HTML page."""

from haulplan_connector.report.page import Tiles, render_page

__all__ = ["Tiles", "render_page"]
