"""Buttons, fields, forms and tables that views share."""
