"""Models as files for other programs: formula tree → program → a format's own language."""

from surrogate_core.export.reading import outside_bounds_from_json, predict_from_json
from surrogate_core.export.writing import to_json, to_module, write_model

__all__ = ["outside_bounds_from_json", "predict_from_json", "to_json", "to_module", "write_model"]
