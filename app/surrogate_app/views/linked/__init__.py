"""Views in which a selection of runs, or a moved limit, shows in several plots."""
