"""The web pages: report.html, brief.html and index.html. Their templates are in assets/."""
