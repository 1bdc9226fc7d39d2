"""Build the text and data of the HTML page. Its templates and scripts are in assets/."""
