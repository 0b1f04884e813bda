"""A study's runs beside its measurements, and the fit of one to the other."""
