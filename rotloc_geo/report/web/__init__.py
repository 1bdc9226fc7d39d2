"""The parts of the HTML page: its words, its data, and the files in assets/."""
