"""The chance of an event over the inputs' scatter, with the error of the models counted."""
