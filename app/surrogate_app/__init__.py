"""The front ends: the dashboard and the `surrogate` command."""
