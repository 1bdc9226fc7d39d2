"""The figure and the HTML page. The page does without the figure if matplotlib is absent."""
