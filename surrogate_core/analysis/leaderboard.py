"""The released path of names that are defined in `surrogate_core.accuracy.leaderboard`."""

from surrogate_core.accuracy.leaderboard import leaderboard, ranked

__all__ = ["leaderboard", "ranked"]
