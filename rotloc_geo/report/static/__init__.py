"""The map and the chart, drawn by matplotlib."""
