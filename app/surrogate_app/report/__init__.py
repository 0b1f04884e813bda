"""Taking a study away: a one-file HTML report, and a script that repeats the analysis."""
