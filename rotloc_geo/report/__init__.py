"""Draw a study as a figure or an HTML page. The page omits the figure without matplotlib."""
