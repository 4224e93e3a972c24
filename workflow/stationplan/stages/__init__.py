"""One function for each job: a city and its folder in, files out."""
