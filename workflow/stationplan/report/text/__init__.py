"""The sentences and tables of the report, the brief and the terminal.

Most functions here take an `Outcome`, which is a city with all its solved runs. A `Case` is one
plan of a run. A function that returns a sentence returns '' if it has nothing to say.
"""
