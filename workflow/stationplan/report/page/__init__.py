"""report.html and index.html. Their templates, styles and scripts are in assets/."""
