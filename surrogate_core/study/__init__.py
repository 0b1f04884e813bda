"""Studies: ask and tell, their files, and the runner that drives a solver."""

from surrogate_core.study.study import Study

__all__ = ["Study"]
