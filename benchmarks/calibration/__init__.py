"""Calibration on NIST's certified fits and on synthetic measurements."""
