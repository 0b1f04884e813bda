from tests.study.runner.rig import rig  # noqa: F401
