"""The suffixes of figures and pages, kept apart so that checking them needs no matplotlib."""

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")
