"""Corrections to Panel and Bokeh, which use their private parts."""
